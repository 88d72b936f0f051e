#pragma once

#include <array>
#include <optional>

#include "client/viewer/gl/gl.h"
#include "client/viewer/render/surroundings.h"
#include "client/viewer/scenery/scenery.h"

namespace karst::viewer {

// The scenery's depth as the sun sees it, in cascades, and the terrain's from the zenith, which is
// what makes caves dark. Each map covers a ball round the eye, so turning costs nothing, and it is
// redrawn only when the scenery changes, the eye has strayed or its light has turned.
class ShadowMaps {
 public:
  // Coarse maps have a quarter of the texels, and take turns to be redrawn, so they lag a little.
  ShadowMaps(double view_radius, bool coarse);

  // Changes the framebuffer, the viewport and the program.
  void Update(const Scenery& scenery, glm::dvec3 eye, const Surroundings& surroundings);

  // Sets the uniforms of shadows.glsl.
  void Bind(const Program& program, glm::dvec3 eye) const;

 private:
  static constexpr int kCascades = 4;  // As in shadows.glsl.
  static constexpr int kLayers = kCascades + 1;

  struct Layer {
    glm::dmat4 turn{0};  // From the world's axes to the light's; zero until it is drawn.
    double radius = 0;
    glm::dvec3 center{0};
    std::uint64_t version = 0;  // Of the scenery that it shows.
  };

  // Redraws a layer if it is out of date, and says whether it was.
  bool Refresh(int index, const Scenery& scenery, glm::dvec3 eye, const Surroundings& surroundings);
  void Draw(int index, const Scenery& scenery, glm::dvec3 eye);
  glm::dmat4 ToClip(const Layer& layer) const;

  double view_radius_;
  bool coarse_;
  int texels_;
  int rest_ = 0;  // Frames until a coarse map may be redrawn.
  int next_ = 0;  // The layer whose turn it is.
  std::array<Layer, kLayers> layers_;
  Program terrain_program_;
  Program object_program_;
  std::optional<Program> model_program_;  // Made when there is a model.
  GlObject texture_ = GlObject::Texture();
  GlObject framebuffer_ = GlObject::Framebuffer();
};

}  // namespace karst::viewer
