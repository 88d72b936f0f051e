#pragma once

#include "client/viewer/gl/gl.h"
#include "client/viewer/scenery/object_batches.h"
#include "karst/watcher.h"

namespace karst::viewer {

// The shown objects, on the GPU.
class ObjectRenderer {
 public:
  void Apply(const Swap& swap);

  // Rises whenever the objects change, or the share of them that is drawn.
  std::uint64_t version() const { return version_; }

  // Lists the objects again, unless the last lists will do for `view`.
  void Prepare(const ObjectView& view);

  // As TerrainMeshes::Draw, for a program with object_vertex.glsl.
  void Draw(const Program& program, glm::dvec3 origin, const glm::dmat4& to_clip) const;

 private:
  void Upload(std::vector<ObjectTexels> objects) const;

  std::map<std::uint64_t, ObjectPatch> patches_;
  std::uint64_t version_ = 0;
  std::uint64_t listed_version_ = 0;
  ObjectView listed_view_;
  std::vector<ObjectBatch> batches_;
  GlObject texture_ = GlObject::Texture();
  GlObject no_vertices_ = GlObject::VertexArray();
};

}  // namespace karst::viewer
