#include "client/viewer/scenery/model_mesh.h"

#include <cstddef>
#include <map>

namespace karst::viewer {
namespace {

constexpr int kModelTextureUnit = 5;  // After the ground's textures.

void BindModelTexture(const GlObject& texture) {
  glActiveTexture(GL_TEXTURE0 + kModelTextureUnit);
  glBindTexture(GL_TEXTURE_2D, texture.id());
}

std::shared_ptr<GlObject> UploadImage(const Image& image) {
  auto texture = std::make_shared<GlObject>(GlObject::Texture());
  BindModelTexture(*texture);
  glTexImage2D(GL_TEXTURE_2D, 0, GL_SRGB8_ALPHA8, image.size.x, image.size.y, 0, GL_RGBA,
               GL_UNSIGNED_BYTE, image.pixels.data());
  FilterTexture(GL_TEXTURE_2D);
  glActiveTexture(GL_TEXTURE0);
  return texture;
}

}  // namespace

ModelMesh::ModelMesh(const std::vector<ModelPart>& parts) {
  std::map<const Image*, std::shared_ptr<GlObject>> textures;
  for (const ModelPart& source : parts) {
    std::shared_ptr<GlObject>& texture = textures[source.texture.get()];
    if (!texture) texture = UploadImage(*source.texture);
    Part& part = parts_.emplace_back(Part{.texture = texture,
                                          .least_alpha = source.least_alpha,
                                          .is_two_sided = source.is_two_sided});
    std::vector<std::uint32_t> indices;
    for (int ring = 0; ring < kRings; ++ring) {
      indices.insert(indices.end(), source.indices[ring].begin(), source.indices[ring].end());
      part.starts[ring + 1] = indices.size();
    }
    for (const ModelVertex& vertex : source.vertices)
      reach_ = std::max<double>(reach_, glm::length(vertex.position));

    glBindVertexArray(part.layout.id());
    FillBuffer(GL_ARRAY_BUFFER, part.vertices, source.vertices);
    FillBuffer(GL_ELEMENT_ARRAY_BUFFER, part.indices, indices);
    SetFloatAttribute(0, 3, GL_FLOAT, sizeof(ModelVertex), offsetof(ModelVertex, position));
    SetFloatAttribute(1, 3, GL_FLOAT, sizeof(ModelVertex), offsetof(ModelVertex, normal));
    SetFloatAttribute(2, 4, GL_FLOAT, sizeof(ModelVertex), offsetof(ModelVertex, color));
    SetFloatAttribute(3, 2, GL_FLOAT, sizeof(ModelVertex), offsetof(ModelVertex, in_texture));
  }
}

void ModelMesh::Draw(const Program& program, int ring, int instances) const {
  const bool culls = glIsEnabled(GL_CULL_FACE) == GL_TRUE;
  program.Set("u_model_texture", kModelTextureUnit);
  for (const Part& part : parts_) {
    BindModelTexture(*part.texture);
    program.Set("u_least_alpha", part.least_alpha);
    if (part.is_two_sided) glDisable(GL_CULL_FACE);
    glBindVertexArray(part.layout.id());
    glDrawElementsInstanced(GL_TRIANGLES, part.starts[ring + 1] - part.starts[ring],
                            GL_UNSIGNED_INT,
                            BufferOffset(part.starts[ring] * sizeof(std::uint32_t)), instances);
    if (culls) glEnable(GL_CULL_FACE);
  }
  glActiveTexture(GL_TEXTURE0);
}

}  // namespace karst::viewer
