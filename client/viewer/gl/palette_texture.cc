#include "client/viewer/gl/palette_texture.h"

#include <glm/gtc/color_space.hpp>
#include <string_view>
#include <vector>

namespace karst::viewer {
namespace {

constexpr int kIds = 256;
constexpr int kPaletteRows = 5;
constexpr int kLayersRow = 3;
constexpr int kPhaseRow = 4;
constexpr float kNoLayer = -1;
constexpr int kPaletteUnit = 1;  // The shadow maps have the first.
constexpr int kLayersUnit = 4;   // After the mirror.
constexpr float kAlbedo = 0.6F;  // As in features.glsl.

// The weights of ground.glsl. What they leave over is rock.
constexpr glm::vec4 kRock(0);
constexpr glm::vec4 kTurf(1, 0, 0, 0);
constexpr glm::vec4 kPowder(0, 1, 0, 0);
constexpr glm::vec4 kPaving(0, 0, 1, 0);
constexpr glm::vec4 kMasonry(0, 0, 0, 1);
constexpr glm::vec4 kSoil(0, 0.45, 0, 0);

constexpr std::pair<std::string_view, glm::vec4> kFinishes[] = {
    {"brick", kMasonry}, {"rock", kRock},       {"stone", kRock},    {"grass", kTurf},
    {"moss", kTurf},     {"sand", kPowder},     {"snow", kPowder},   {"ice", kPowder},
    {"road", kPaving},   {"concrete", kPaving}, {"asphalt", kPaving}};

// A palette gives only names and colours, so the name has to say what the surface is like.
glm::vec4 FinishOf(std::string_view name) {
  for (const auto& [word, finish] : kFinishes) {
    if (name.find(word) != std::string_view::npos) return finish;
  }
  return kSoil;
}

glm::vec4 Albedo(std::uint32_t color) {
  return {glm::convertSRGBToLinear(UnpackColor(color)) * kAlbedo, 1};
}

// Of the palette, which must be bound.
void SetRow(int row, const std::vector<glm::vec4>& texels) {
  glTexSubImage2D(GL_TEXTURE_2D, 0, 0, row, kIds, 1, GL_RGBA, GL_FLOAT, texels.data());
}

}  // namespace

PaletteTexture::PaletteTexture(const v1::WorldInfo& world) {
  std::vector<glm::vec4> texels(kIds * kPaletteRows, glm::vec4(0.2F));
  for (const v1::Material& material : world.materials()) {
    if (material.id() >= kIds) continue;
    texels[material.id()] = Albedo(material.color());
    texels[material.id() + kIds] = Albedo(material.steep_color());
    texels[material.id() + 2 * kIds] = FinishOf(material.name());
    texels[material.id() + kLayersRow * kIds] = glm::vec4(kNoLayer);
    if (HasTextures(material)) textured_.push_back(material);
  }
  glBindTexture(GL_TEXTURE_2D, texture_.id());
  glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA32F, kIds, kPaletteRows, 0, GL_RGBA, GL_FLOAT,
               texels.data());
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
}

void PaletteTexture::SetTextures(const std::map<std::string, Image>& images) {
  if (images.empty()) return;
  const int side = images.begin()->second.size.x;
  glActiveTexture(GL_TEXTURE0 + kLayersUnit);
  glBindTexture(GL_TEXTURE_2D_ARRAY, layers_.id());
  glTexImage3D(GL_TEXTURE_2D_ARRAY, 0, GL_SRGB8_ALPHA8, side, side, images.size(), 0, GL_RGBA,
               GL_UNSIGNED_BYTE, nullptr);
  for (int layer = 0; const auto& [id, image] : images) {
    glTexSubImage3D(GL_TEXTURE_2D_ARRAY, 0, 0, 0, layer++, side, side, 1, GL_RGBA, GL_UNSIGNED_BYTE,
                    image.pixels.data());
  }
  FilterTexture(GL_TEXTURE_2D_ARRAY);

  const auto layer_of = [&](const std::string& id) {
    const auto found = images.find(id);
    return found == images.end() ? kNoLayer
                                 : static_cast<float>(std::distance(images.begin(), found));
  };
  std::vector<glm::vec4> layers(kIds, glm::vec4(kNoLayer));
  for (const v1::Material& material : textured_) {
    layers[material.id()] = {layer_of(material.texture()), layer_of(material.steep_texture()),
                             1 / material.texture_size(), 0};
  }
  glActiveTexture(GL_TEXTURE0 + kPaletteUnit);
  glBindTexture(GL_TEXTURE_2D, texture_.id());
  SetRow(kLayersRow, layers);
  glActiveTexture(GL_TEXTURE0);
}

void PaletteTexture::Bind(const Program& program, glm::dvec3 eye) const {
  glActiveTexture(GL_TEXTURE0 + kPaletteUnit);
  glBindTexture(GL_TEXTURE_2D, texture_.id());
  if (!textured_.empty()) {
    // Floats could not place a texture far from the origin, so they count from the eye.
    std::vector<glm::vec4> phases(kIds);
    for (const v1::Material& material : textured_)
      phases[material.id()] = {glm::fract(eye / material.texture_size()), 0};
    SetRow(kPhaseRow, phases);
    glActiveTexture(GL_TEXTURE0 + kLayersUnit);
    glBindTexture(GL_TEXTURE_2D_ARRAY, layers_.id());
    program.Set("u_textures", kLayersUnit);
  }
  glActiveTexture(GL_TEXTURE0);
  program.Set("u_palette", kPaletteUnit);
}

}  // namespace karst::viewer
