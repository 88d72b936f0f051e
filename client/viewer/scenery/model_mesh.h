#pragma once

#include "client/viewer/gl/gl.h"
#include "client/viewer/scenery/model_file.h"

namespace karst::viewer {

// One of the world's own models, on the GPU.
class ModelMesh {
 public:
  explicit ModelMesh(const std::vector<ModelPart>& parts);

  // The farthest that it reaches from its origin, in metres.
  double reach() const { return reach_; }

  // `program` must be in use, with model_vertex.glsl in its vertex shader.
  void Draw(const Program& program, int ring, int instances) const;

 private:
  struct Part {
    GlObject layout = GlObject::VertexArray();
    GlObject vertices = GlObject::Buffer();
    GlObject indices = GlObject::Buffer();
    std::shared_ptr<GlObject> texture;
    std::array<std::size_t, kRings + 1> starts{};  // Of each ring's indices.
    float least_alpha = 0;
    bool is_two_sided = false;
  };

  std::vector<Part> parts_;
  double reach_ = 0;
};

}  // namespace karst::viewer
