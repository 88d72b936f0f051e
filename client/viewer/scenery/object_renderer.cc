#include "client/viewer/scenery/object_renderer.h"

#include "client/viewer/gl/frustum.h"

namespace karst::viewer {
namespace {

constexpr int kObjectsUnit = 2;     // After the shadow maps and the palette.
constexpr int kObjectsInRow = 512;  // As in object_place.glsl.
constexpr int kMostRows = 4096;     // Any more objects are the farthest, and are left out.
constexpr int kTexelsInObject = sizeof(ObjectTexels) / sizeof(glm::vec4);

}  // namespace

void ObjectRenderer::Apply(const Swap& swap) {
  for (const std::uint64_t id : swap.remove_patches) patches_.erase(id);
  for (const ObjectPatch& patch : swap.add_patches) patches_.insert_or_assign(patch.id, patch);
  if (!swap.add_patches.empty() || !swap.remove_patches.empty()) ++version_;
}

void ObjectRenderer::SetModels(const std::map<std::string, std::vector<ModelPart>>& models) {
  for (const auto& [name, parts] : models) models_.try_emplace(name, parts);
  ++version_;
}

void ObjectRenderer::Prepare(const ObjectView& view) {
  if (view.share != listed_view_.share) ++version_;
  if (listed_version_ == version_ &&
      glm::distance(view.eye, listed_view_.eye) < ObjectBatches::kMostStray) {
    return;
  }
  listed_version_ = version_;
  listed_view_ = view;
  ObjectBatches all = BatchObjects(patches_, models_, view);
  batches_ = std::move(all.batches);
  std::erase_if(batches_, [](const ObjectBatch& batch) {
    return batch.first + batch.count > kMostRows * kObjectsInRow;
  });
  if (!batches_.empty()) Upload(std::move(all.objects));
}

std::vector<const ObjectBatch*> ObjectRenderer::Begin(const Program& program, glm::dvec3 origin,
                                                      const glm::dmat4& to_clip) const {
  const glm::dvec3 anchor = listed_view_.eye - origin;
  glActiveTexture(GL_TEXTURE0 + kObjectsUnit);
  glBindTexture(GL_TEXTURE_2D, texture_.id());
  glActiveTexture(GL_TEXTURE0);
  program.Set("u_objects", kObjectsUnit);
  program.Set("u_to_clip", to_clip);
  program.Set("u_object_anchor", anchor);
  program.Set("u_object_share", listed_view_.share);
  const Frustum frustum(to_clip);
  std::vector<const ObjectBatch*> shown;
  for (const ObjectBatch& batch : batches_) {
    const glm::dvec3 half_extents = (batch.max - batch.min) / 2.0;
    if (frustum.MayContain(anchor + batch.min + half_extents, half_extents))
      shown.push_back(&batch);
  }
  return shown;
}

void ObjectRenderer::Draw(const Program& program, glm::dvec3 origin,
                          const glm::dmat4& to_clip) const {
  glBindVertexArray(no_vertices_.id());
  const GLint shape = program.Location("u_shape");
  const GLint first = program.Location("u_first_object");
  for (const ObjectBatch* batch : Begin(program, origin, to_clip)) {
    if (batch->own != nullptr) continue;
    glUniform4i(shape, batch->shape.lobes, batch->shape.bands, batch->shape.sides,
                static_cast<int>(batch->model));
    glUniform1i(first, batch->first);
    glDrawArrays(GL_TRIANGLE_STRIP, 0, batch->count * batch->shape.CountVertices());
  }
}

void ObjectRenderer::DrawModels(const Program& program, glm::dvec3 origin,
                                const glm::dmat4& to_clip) const {
  program.Set("u_is_entity", 0);
  for (const ObjectBatch* batch : Begin(program, origin, to_clip)) {
    if (batch->own == nullptr) continue;
    program.Set("u_is_tree", int{IsTree(batch->model)});
    program.Set("u_first_object", batch->first);
    batch->own->Draw(program, batch->ring, batch->count);
  }
}

void ObjectRenderer::DrawEntities(const Program& program, std::span<const Figure> figures,
                                  glm::dvec3 origin, const glm::dmat4& to_clip) const {
  program.Set("u_is_entity", 1);
  program.Set("u_to_clip", to_clip);
  for (const Figure& figure : figures) {
    if (!HasModel(figure)) continue;
    const glm::quat turn = figure.rotation;
    program.Set("u_entity_position", figure.center - origin);
    glUniform4f(program.Location("u_entity_rotation"), turn.x, turn.y, turn.z, turn.w);
    models_.at(figure.name).Draw(program, 0, 1);
  }
}

void ObjectRenderer::Upload(std::vector<ObjectTexels> objects) const {
  const int rows = std::min<int>((objects.size() + kObjectsInRow - 1) / kObjectsInRow, kMostRows);
  objects.resize(static_cast<std::size_t>(rows) * kObjectsInRow);
  glActiveTexture(GL_TEXTURE0 + kObjectsUnit);
  glBindTexture(GL_TEXTURE_2D, texture_.id());
  glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA32F, kTexelsInObject * kObjectsInRow, rows, 0, GL_RGBA,
               GL_FLOAT, objects.data());
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
  glActiveTexture(GL_TEXTURE0);
}

}  // namespace karst::viewer
