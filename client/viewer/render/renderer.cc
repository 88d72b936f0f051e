#include "client/viewer/render/renderer.h"

#include "client/viewer/render/solid_noise.h"
#include "embedded/crosshair.frag.h"
#include "embedded/screen.vert.h"
#include "embedded/terrain.vert.h"
#include "embedded/wire.frag.h"

namespace karst::viewer {
namespace {

constexpr double kNear = 0.1;
constexpr int kCrosshairPixels = 24;
// Metres. A planet's view may be a thousand times wider, which would blur the nearer shadows.
constexpr double kMostPlanetShadows = 20'000;

double Aspect(const Frame& frame) { return static_cast<double>(frame.size.x) / frame.size.y; }

}  // namespace

Renderer::Renderer(const RenderSettings& settings, const v1::WorldInfo& world)
    : settings_(settings),
      planet_(Planet::Of(world)),
      wire_(embedded::kTerrainVert, embedded::kWireFrag),
      crosshair_(embedded::kScreenVert, embedded::kCrosshairFrag),
      palette_(world) {}

void Renderer::Draw(const TerrainMeshes& terrain, const Frame& frame) {
  Adopt(frame.effects);
  glEnable(GL_DEPTH_TEST);
  glDepthFunc(GL_LEQUAL);
  const Surroundings surroundings = SurroundingsOf(frame);
  if (shadows_) shadows_->Update(terrain, frame.camera.eye, surroundings);

  const Canvas& canvas = stage_.Prepare(frame.size, frame.scale, frame.effects == Effects::kFull);
  glBindFramebuffer(GL_FRAMEBUFFER, canvas.id());
  glViewport(0, 0, canvas.size().x, canvas.size().y);
  glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
  DrawTerrain(terrain, frame);
  if (frame.wireframe) DrawWireframe(terrain, frame);
  DrawFigures(frame);
  DrawSky(frame);
  ForEachDepthRange(frame, [&](const glm::dmat4& to_clip, double depth) {
    overlay_.Draw(frame.overlay, to_clip, depth);
  });
  stage_.Show(frame.framebuffer);
  if (frame.crosshair) DrawCrosshair(frame);
  CheckGl();
}

void Renderer::Adopt(Effects effects) {
  effects = std::min(effects, Effects::kHigh);  // Antialiasing is the stage's business.
  if (std::exchange(effects_, effects) == effects) return;
  shadows_.reset();
  if (settings_.shadows && effects >= Effects::kMedium) {
    shadows_.emplace(planet_ ? std::min(settings_.radius, kMostPlanetShadows) : settings_.radius,
                     effects == Effects::kMedium);
  }
  shading_.emplace(effects, shadows_.has_value(), planet_.has_value());
}

void Renderer::DrawTerrain(const TerrainMeshes& terrain, const Frame& frame) const {
  const Camera& camera = frame.camera;
  const Program& program = shading_->terrain;
  UseLit(program, frame);
  program.Set("u_pixel_angle", Camera::kVerticalFov / (frame.size.y * frame.scale));
  palette_.Bind(program);
  BindSolidNoise(program, camera.eye, planet_);
  ForEachDepthRange(frame, [&](const glm::dmat4& to_clip, double) {
    terrain.Draw(program, camera.eye, to_clip);
  });
}

void Renderer::DrawWireframe(const TerrainMeshes& terrain, const Frame& frame) const {
  wire_.Use();
  glPolygonMode(GL_FRONT_AND_BACK, GL_LINE);
  glEnable(GL_POLYGON_OFFSET_LINE);
  glPolygonOffset(-1, -2);
  glEnable(GL_BLEND);
  glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
  ForEachDepthRange(frame, [&](const glm::dmat4& to_clip, double) {
    terrain.Draw(wire_, frame.camera.eye, to_clip);
  });
  glDisable(GL_BLEND);
  glDisable(GL_POLYGON_OFFSET_LINE);
  glPolygonMode(GL_FRONT_AND_BACK, GL_FILL);
}

void Renderer::DrawFigures(const Frame& frame) const {
  const glm::dvec3 eye = frame.camera.eye;
  UseLit(figures_.program(), frame);
  ForEachDepthRange(frame, [&](const glm::dmat4& to_clip, double) {
    figures_.program().Set("u_to_clip", to_clip);
    figures_.DrawSolid(frame.figures, eye);
    figures_.DrawOutlines(frame.outlined_figures, frame.outlined_ground, eye);
  });
}

void Renderer::UseLit(const Program& program, const Frame& frame) const {
  program.Use();
  SurroundingsOf(frame).Bind(program);
  program.Set("u_shadow_layers", 0);
  if (shadows_) shadows_->Bind(program, frame.camera.eye);
}

Surroundings Renderer::SurroundingsOf(const Frame& frame) const {
  return {planet_, frame.camera, frame.view_radius};
}

// OpenGL 3.3 has no reversed depth, and one projection cannot resolve both a pebble and the
// horizon. So two share the depth buffer, overlapping a little so that no pixel falls between.
void Renderer::ForEachDepthRange(const Frame& frame, const Pass& draw) const {
  const double far = std::max(frame.view_radius, 100 * kNear);
  const double split = std::sqrt(kNear * far);
  glEnable(GL_CULL_FACE);
  glDepthRange(0, 0.5);
  draw(frame.camera.ToClip(Aspect(frame), kNear, 1.02 * split), split);
  glDepthRange(0.5, 1);
  draw(frame.camera.ToClip(Aspect(frame), split, far), far);
  glDepthRange(0, 1);
  glDisable(GL_CULL_FACE);
}

void Renderer::DrawSky(const Frame& frame) const {
  const Program& sky = shading_->sky;
  sky.Use();
  SurroundingsOf(frame).Bind(sky);
  sky.Set("u_from_clip", glm::inverse(frame.camera.ToClip(Aspect(frame), 1, 2)));
  CoverViewport();
}

void Renderer::DrawCrosshair(const Frame& frame) const {
  const glm::ivec2 corner = (frame.size - kCrosshairPixels) / 2;
  glViewport(corner.x, corner.y, kCrosshairPixels, kCrosshairPixels);
  glDisable(GL_DEPTH_TEST);
  crosshair_.Use();
  CoverViewport();
}

void Renderer::CoverViewport() const {
  glBindVertexArray(no_vertices_.id());
  glDrawArrays(GL_TRIANGLES, 0, 3);
}

}  // namespace karst::viewer
