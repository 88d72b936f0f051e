#include "client/viewer/render/renderer.h"

#include "client/viewer/gl/solid_noise.h"
#include "embedded/crosshair.frag.h"
#include "embedded/screen.vert.h"
#include "embedded/terrain.vert.h"
#include "embedded/wire.frag.h"

namespace karst::viewer {
namespace {

constexpr double kNear = 0.1;
constexpr double kRipplePeriod = 3600;  // Seconds. A float would blur a clock that ran on.
constexpr int kCrosshairPixels = 24;
// Metres. A planet's view may be a thousand times wider, which would blur the nearer shadows.
constexpr double kMostPlanetShadows = 20'000;

double Aspect(const Frame& frame) { return static_cast<double>(frame.size.x) / frame.size.y; }

}  // namespace

Renderer::Renderer(const RenderSettings& settings, const v1::WorldInfo& world)
    : settings_(settings),
      planet_(Planet::Of(world)),
      sea_level_(world.has_sea_level() ? std::optional(world.sea_level()) : std::nullopt),
      has_textures_(std::ranges::any_of(world.materials(), HasTextures)),
      has_models_(!world.models().empty()),
      wire_(embedded::kTerrainVert, embedded::kWireFrag),
      crosshair_(embedded::kScreenVert, embedded::kCrosshairFrag),
      palette_(world),
      figures_(sea_level_ ? "#define SEA 1\n" : "") {}

void Renderer::SetLooks(const Looks& looks, Scenery& scenery) {
  palette_.SetTextures(looks.textures);
  scenery.objects.SetModels(looks.models);
}

void Renderer::Draw(Scenery& scenery, const Frame& frame) {
  Adopt(frame.effects);
  glEnable(GL_DEPTH_TEST);
  glDepthFunc(GL_LEQUAL);
  const Surroundings surroundings = SurroundingsOf(frame);
  scenery.objects.Prepare(
      {frame.camera.eye, surroundings.frame(), frame.view_radius, frame.object_share});
  if (shadows_) shadows_->Update(scenery, frame.camera.eye, surroundings);

  const Canvas& canvas = stage_.Prepare(frame.size, frame.scale, frame.effects == Effects::kFull);
  if (Reflects(frame)) DrawMirror(scenery, frame, canvas.size());
  glBindFramebuffer(GL_FRAMEBUFFER, canvas.id());
  glViewport(0, 0, canvas.size().x, canvas.size().y);
  glClearColor(0.13F, 0.1F, 0.085F, 1);  // Rock.
  glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
  DrawScenery(scenery, frame, *shading_, glm::dmat4(1));
  if (frame.wireframe) DrawWireframe(scenery.terrain, frame);
  DrawFigures(scenery.objects, frame);
  if (!frame.is_buried) DrawSky(frame, *shading_, glm::dmat4(1));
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
  shading_.emplace(effects, Needs());
  mirror_shading_.reset();
  if (effects == Effects::kHigh && sea_level_ && !planet_) {  // A mirror must be flat.
    ShadingNeeds needs = Needs();
    needs.mirror = true;
    mirror_shading_.emplace(Effects::kMedium, needs);
  }
}

ShadingNeeds Renderer::Needs() const {
  return {.shadows = shadows_.has_value(),
          .planet = planet_.has_value(),
          .sea = sea_level_.has_value(),
          .textures = has_textures_,
          .models = has_models_};
}

// The sea's altitude less the eye's.
std::optional<double> Renderer::SeaRise(const Frame& frame) const {
  constexpr double kOutOfSight = -1e6;
  if (!sea_level_) return std::nullopt;
  if (frame.is_buried) return kOutOfSight;
  const glm::dvec3 eye = frame.camera.eye;
  return *sea_level_ - (planet_ ? glm::distance(eye, planet_->center) : eye.y);
}

bool Renderer::Reflects(const Frame& frame) const {
  return mirror_shading_ && !frame.is_buried && SeaRise(frame) < 0;
}

void Renderer::DrawMirror(const Scenery& scenery, const Frame& frame, glm::ivec2 viewport) {
  glm::dmat4 flip(1);
  flip[1].y = -1;
  flip[3].y = 2 * *SeaRise(frame);
  mirror_.Begin(viewport);
  glFrontFace(GL_CW);
  DrawScenery(scenery, frame, *mirror_shading_, flip);
  glFrontFace(GL_CCW);
  DrawSky(frame, *mirror_shading_, glm::dmat3(flip));
}

// Objects go first, since they hide ground that costs more to shade.
void Renderer::DrawScenery(const Scenery& scenery, const Frame& frame, const Shading& shading,
                           const glm::dmat4& flip) const {
  const glm::dvec3 eye = frame.camera.eye;
  UseLit(shading.objects, frame);
  ForEachDepthRange(frame, [&](const glm::dmat4& to_clip, double) {
    scenery.objects.Draw(shading.objects, eye, to_clip * flip);
  });
  if (shading.models) {
    UseLit(*shading.models, frame);
    ForEachDepthRange(frame, [&](const glm::dmat4& to_clip, double) {
      scenery.objects.DrawModels(*shading.models, eye, to_clip * flip);
      scenery.objects.DrawEntities(*shading.models, frame.figures, eye, to_clip * flip);
    });
  }
  UseLit(shading.terrain, frame);
  shading.terrain.Set("u_pixel_angle", Camera::kVerticalFov / (frame.size.y * frame.scale));
  palette_.Bind(shading.terrain, eye);
  ForEachDepthRange(frame, [&](const glm::dmat4& to_clip, double) {
    scenery.terrain.Draw(shading.terrain, eye, to_clip * flip);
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

void Renderer::DrawFigures(const ObjectRenderer& objects, const Frame& frame) const {
  std::vector<Figure> plain = frame.figures;
  std::erase_if(plain, [&](const Figure& figure) { return objects.HasModel(figure); });
  const glm::dvec3 eye = frame.camera.eye;
  UseLit(figures_.program(), frame);
  ForEachDepthRange(frame, [&](const glm::dmat4& to_clip, double) {
    figures_.program().Set("u_to_clip", to_clip);
    figures_.DrawSolid(plain, eye);
    figures_.DrawOutlines(frame.outlined_figures, frame.outlined_ground, eye);
  });
}

void Renderer::UseLit(const Program& program, const Frame& frame) const {
  program.Use();
  SurroundingsOf(frame).Bind(program);
  program.Set("u_shadow_layers", 0);
  if (shadows_) shadows_->Bind(program, frame.camera.eye);
  BindSolidNoise(program, frame.camera.eye, planet_);
  program.Set("u_sea_rise", SeaRise(frame).value_or(0));
  program.Set("u_seconds", std::fmod(frame.seconds, kRipplePeriod));
  if (Reflects(frame)) {
    mirror_.Bind(program);
  } else {
    BindNoMirror(program);
  }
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

void Renderer::DrawSky(const Frame& frame, const Shading& shading, const glm::dmat4& flip) const {
  const Program& sky = shading.sky;
  UseLit(sky, frame);
  sky.Set("u_from_clip", glm::inverse(frame.camera.ToClip(Aspect(frame), 1, 2) * flip));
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
