#include "client/viewer/gl/palette_texture.h"

#include <glm/gtc/color_space.hpp>
#include <string_view>
#include <vector>

namespace karst::viewer {
namespace {

constexpr int kIds = 256;
constexpr int kPaletteRows = 3;
constexpr int kPaletteUnit = 1;  // The shadow maps have the first.
constexpr float kAlbedo = 0.6F;  // Of white, so that snow in the sun keeps its shading.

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

}  // namespace

PaletteTexture::PaletteTexture(const v1::WorldInfo& world) {
  std::vector<glm::vec4> texels(kIds * kPaletteRows, glm::vec4(0.2F));
  for (const v1::Material& material : world.materials()) {
    if (material.id() >= kIds) continue;
    texels[material.id()] = Albedo(material.color());
    texels[material.id() + kIds] = Albedo(material.steep_color());
    texels[material.id() + 2 * kIds] = FinishOf(material.name());
  }
  glBindTexture(GL_TEXTURE_2D, texture_.id());
  glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA32F, kIds, kPaletteRows, 0, GL_RGBA, GL_FLOAT,
               texels.data());
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
}

void PaletteTexture::Bind(const Program& program) const {
  glActiveTexture(GL_TEXTURE0 + kPaletteUnit);
  glBindTexture(GL_TEXTURE_2D, texture_.id());
  glActiveTexture(GL_TEXTURE0);
  program.Set("u_palette", kPaletteUnit);
}

}  // namespace karst::viewer
