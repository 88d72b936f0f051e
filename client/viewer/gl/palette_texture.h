#pragma once

#include "client/viewer/gl/gl.h"
#include "karst/v1/terrain.pb.h"

namespace karst::viewer {

// How each material looks, as a column for each id: its two colours and its finish.
class PaletteTexture {
 public:
  explicit PaletteTexture(const v1::WorldInfo& world);

  // Sets the sampler of chunk_vertex.glsl. `program` must be in use.
  void Bind(const Program& program) const;

 private:
  GlObject texture_ = GlObject::Texture();
};

// 0xRRGGBB as three numbers from 0 to 1, still in sRGB.
inline glm::vec3 UnpackColor(std::uint32_t color) {
  return glm::vec3(color >> 16 & 255, color >> 8 & 255, color & 255) / 255.0F;
}

}  // namespace karst::viewer
