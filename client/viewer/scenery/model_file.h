// A glTF model, as the viewer draws it.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>

#include "client/viewer/gl/image.h"
#include "client/viewer/scenery/object_models.h"

namespace karst::viewer {

// As model_vertex.glsl reads it.
struct ModelVertex {
  glm::vec3 position;
  glm::vec3 normal;
  glm::vec4 color;
  glm::vec2 in_texture;
};

// Some triangles with one material.
struct ModelPart {
  std::vector<ModelVertex> vertices;
  std::array<std::vector<std::uint32_t>, kRings> indices;  // Fewer for each ring round the eye.
  std::shared_ptr<const Image> texture;
  float least_alpha = 0;
  bool is_two_sided = false;
};

// Its parts, with each node's place and `scale` applied. Throws std::invalid_argument.
std::vector<ModelPart> ReadModel(const std::string& glb, double scale);

}  // namespace karst::viewer
