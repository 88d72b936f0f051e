#pragma once

#include <map>

#include "client/viewer/gl/gl.h"
#include "client/viewer/gl/image.h"
#include "karst/v1/terrain.pb.h"

namespace karst::viewer {

// How each material looks, as a column for each id: its two colours, its finish, and where its
// textures are among the layers of another.
class PaletteTexture {
 public:
  explicit PaletteTexture(const v1::WorldInfo& world);

  // By their files' ids. They are squares of one size.
  void SetTextures(const std::map<std::string, Image>& images);

  // Sets the samplers of chunk_vertex.glsl and material_textures.glsl. `program` must be in use.
  void Bind(const Program& program, glm::dvec3 eye = {}) const;

 private:
  std::vector<v1::Material> textured_;
  GlObject texture_ = GlObject::Texture();
  GlObject layers_ = GlObject::Texture();
};

inline bool HasTextures(const v1::Material& material) { return material.texture_size() > 0; }

// 0xRRGGBB as three numbers from 0 to 1, still in sRGB.
inline glm::vec3 UnpackColor(std::uint32_t color) {
  return glm::vec3(color >> 16 & 255, color >> 8 & 255, color & 255) / 255.0F;
}

}  // namespace karst::viewer
