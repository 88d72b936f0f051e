#pragma once

#include "client/viewer/gl/gl.h"
#include "client/viewer/play/figure.h"
#include "client/viewer/scenery/object_batches.h"
#include "karst/watcher.h"

namespace karst::viewer {

// The shown objects, and the world's own models for them and for entities, on the GPU.
class ObjectRenderer {
 public:
  void Apply(const Swap& swap);

  void SetModels(const std::map<std::string, std::vector<ModelPart>>& models);
  bool has_models() const { return !models_.empty(); }

  // Rises whenever the objects change, or the share of them that is drawn.
  std::uint64_t version() const { return version_; }

  // Lists the objects again, unless the last lists will do for `view`.
  void Prepare(const ObjectView& view);

  // As TerrainMeshes::Draw, for a program with object_vertex.glsl.
  void Draw(const Program& program, glm::dvec3 origin, const glm::dmat4& to_clip) const;

  // Likewise those that have one of the world's own models, for a program with model_vertex.glsl.
  void DrawModels(const Program& program, glm::dvec3 origin, const glm::dmat4& to_clip) const;

  // Likewise the figures that have one.
  bool HasModel(const Figure& figure) const {
    return !figure.is_player && models_.contains(figure.name);
  }
  void DrawEntities(const Program& program, std::span<const Figure> figures, glm::dvec3 origin,
                    const glm::dmat4& to_clip) const;

 private:
  // Sets the uniforms of object_place.glsl, and returns the batches that `to_clip` shows.
  std::vector<const ObjectBatch*> Begin(const Program& program, glm::dvec3 origin,
                                        const glm::dmat4& to_clip) const;
  void Upload(std::vector<ObjectTexels> objects) const;

  std::map<std::uint64_t, ObjectPatch> patches_;
  ModelMeshes models_;
  std::uint64_t version_ = 0;
  std::uint64_t listed_version_ = 0;
  ObjectView listed_view_;
  std::vector<ObjectBatch> batches_;
  GlObject texture_ = GlObject::Texture();
  GlObject no_vertices_ = GlObject::VertexArray();
};

}  // namespace karst::viewer
