#pragma once

#include <functional>
#include <optional>

#include "client/viewer/gl/gl.h"
#include "client/viewer/gl/palette_texture.h"
#include "client/viewer/gl/stage.h"
#include "client/viewer/play/camera.h"
#include "client/viewer/render/mirror.h"
#include "client/viewer/render/shading.h"
#include "client/viewer/render/shadow_maps.h"
#include "client/viewer/render/surroundings.h"
#include "client/viewer/scenery/figure_renderer.h"
#include "client/viewer/scenery/looks.h"
#include "client/viewer/scenery/overlay_renderer.h"
#include "client/viewer/scenery/scenery.h"

namespace karst::viewer {

struct RenderSettings {
  double radius = 0;    // Metres. Shadows reach this far.
  bool shadows = true;  // Whether to draw them, where the effects have them.
};

// One picture's point of view, and where it goes.
struct Frame {
  Camera camera;
  double view_radius = 0;   // Metres. The haze is complete there.
  double object_share = 0;  // View.objects.
  double seconds = 0;       // A clock for the ripples.
  glm::ivec2 size{0};
  GLuint framebuffer = 0;
  Effects effects = Effects::kHigh;
  double scale = 1;  // Of the world's pixels, as in Quality.
  Overlay overlay;
  // The eye is in the ground, from where neither the sky nor the sea shows.
  bool is_buried = false;
  bool wireframe = false;
  bool crosshair = false;
  std::vector<Figure> figures;
  std::vector<Figure> outlined_figures;
  std::vector<Triangle> outlined_ground;
};

// Draws scenery, figures and sky, pass by pass. For the thread that has the OpenGL context.
class Renderer {
 public:
  Renderer(const RenderSettings& settings, const v1::WorldInfo& world);

  // Until this is called, everything has its built-in look.
  void SetLooks(const Looks& looks, Scenery& scenery);

  void Draw(Scenery& scenery, const Frame& frame);

 private:
  // Takes a projection, and the depth in metres at which the next one starts.
  using Pass = std::function<void(const glm::dmat4&, double)>;

  void Adopt(Effects effects);
  ShadingNeeds Needs() const;
  std::optional<double> SeaRise(const Frame& frame) const;
  bool Reflects(const Frame& frame) const;
  void DrawMirror(const Scenery& scenery, const Frame& frame, glm::ivec2 viewport);
  // `flip` is applied to the world, in metres from the eye.
  void DrawScenery(const Scenery& scenery, const Frame& frame, const Shading& shading,
                   const glm::dmat4& flip) const;
  void DrawWireframe(const TerrainMeshes& terrain, const Frame& frame) const;
  void DrawFigures(const ObjectRenderer& objects, const Frame& frame) const;
  void UseLit(const Program& program, const Frame& frame) const;
  Surroundings SurroundingsOf(const Frame& frame) const;
  void ForEachDepthRange(const Frame& frame, const Pass& draw) const;
  void DrawSky(const Frame& frame, const Shading& shading, const glm::dmat4& flip) const;
  void DrawCrosshair(const Frame& frame) const;
  void CoverViewport() const;

  RenderSettings settings_;
  std::optional<Planet> planet_;
  std::optional<double> sea_level_;
  bool has_textures_;
  bool has_models_;
  std::optional<Effects> effects_;  // What the next three were made for.
  std::optional<Shading> shading_;
  std::optional<ShadowMaps> shadows_;
  std::optional<Shading> mirror_shading_;
  Mirror mirror_;
  Stage stage_;
  Program wire_;
  Program crosshair_;
  PaletteTexture palette_;
  FigureRenderer figures_;
  OverlayRenderer overlay_;
  GlObject no_vertices_ = GlObject::VertexArray();
};

}  // namespace karst::viewer
