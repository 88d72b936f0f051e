#include "client/viewer/render/shadow_maps.h"

#include <glm/gtc/matrix_transform.hpp>

#include "embedded/depth.frag.h"
#include "embedded/depth.vert.h"
#include "embedded/model_depth.frag.h"
#include "embedded/model_depth.vert.h"
#include "embedded/object_depth.vert.h"

namespace karst::viewer {
namespace {

constexpr int kFineTexels = 2048;
constexpr int kCoarseTexels = 1024;
constexpr int kRestFrames = 3;  // Between coarse maps, each of which may cost half a frame.
constexpr double kNearestRadius = 40;
constexpr double kZenithRadius = 400;
constexpr double kMaxStray = 0.1;   // Of a layer's radius.
constexpr double kMaxTurn = 0.005;  // Radians.

glm::dmat4 TurnTowards(glm::dvec3 light, const glm::dquat& frame) {
  return glm::lookAt(glm::dvec3(0), -light, frame * glm::dvec3(0, 0, -1));
}

}  // namespace

ShadowMaps::ShadowMaps(double view_radius, bool coarse)
    : view_radius_(std::max(view_radius, kZenithRadius)),
      coarse_(coarse),
      texels_(coarse ? kCoarseTexels : kFineTexels),
      terrain_program_(embedded::kDepthVert, embedded::kDepthFrag),
      object_program_(embedded::kObjectDepthVert, embedded::kDepthFrag) {
  for (int i = 0; i < kCascades; ++i) {
    const double growth = std::pow(view_radius_ / kNearestRadius, i / (kCascades - 1.0));
    layers_[i] = {.radius = kNearestRadius * growth};
  }
  layers_.back() = {.radius = kZenithRadius};

  glBindTexture(GL_TEXTURE_2D_ARRAY, texture_.id());
  glTexImage3D(GL_TEXTURE_2D_ARRAY, 0, GL_DEPTH_COMPONENT32F, texels_, texels_, kLayers, 0,
               GL_DEPTH_COMPONENT, GL_FLOAT, nullptr);
  glTexParameteri(GL_TEXTURE_2D_ARRAY, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
  glTexParameteri(GL_TEXTURE_2D_ARRAY, GL_TEXTURE_MAG_FILTER, GL_LINEAR);
  glTexParameteri(GL_TEXTURE_2D_ARRAY, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE);
  glBindFramebuffer(GL_FRAMEBUFFER, framebuffer_.id());
  glDrawBuffer(GL_NONE);
  glReadBuffer(GL_NONE);
}

void ShadowMaps::Update(const Scenery& scenery, glm::dvec3 eye, const Surroundings& surroundings) {
  const bool is_blank = layers_.back().turn == glm::dmat4(0);
  if (!coarse_ || is_blank) {
    for (int i = 0; i < kLayers; ++i) Refresh(i, scenery, eye, surroundings);
    return;
  }
  if (rest_ > 0) {
    --rest_;
    return;
  }
  for (int tried = 0; tried < kLayers && rest_ == 0; ++tried) {
    if (Refresh(next_, scenery, eye, surroundings)) rest_ = kRestFrames;
    next_ = (next_ + 1) % kLayers;
  }
}

bool ShadowMaps::Refresh(int index, const Scenery& scenery, glm::dvec3 eye,
                         const Surroundings& surroundings) {
  const glm::dquat& frame = surroundings.frame();
  Layer& layer = layers_[index];
  const glm::dvec3 light = index < kCascades ? surroundings.ToSun() : frame * glm::dvec3(0, 1, 0);
  const bool turned = glm::distance(glm::dmat3(layer.turn) * light, glm::dvec3(0, 0, 1)) > kMaxTurn;
  if (turned) layer.turn = TurnTowards(light, frame);
  const bool stale = turned || layer.version != scenery.version() ||
                     glm::distance(layer.center, eye) > kMaxStray * layer.radius;
  if (stale) Draw(index, scenery, eye);
  return stale;
}

void ShadowMaps::Bind(const Program& program, glm::dvec3 eye) const {
  std::array<glm::mat4, kLayers> to_clip;
  std::array<float, kLayers> texels;
  for (int i = 0; i < kLayers; ++i) {
    to_clip[i] = glm::translate(ToClip(layers_[i]), eye - layers_[i].center);
    texels[i] = 2 * layers_[i].radius / texels_;
  }
  glBindTexture(GL_TEXTURE_2D_ARRAY, texture_.id());
  program.Set("u_shadow_layers", kLayers);
  program.Set("u_shadow_to_clip", to_clip);
  program.Set("u_shadow_texel", texels);
}

void ShadowMaps::Draw(int index, const Scenery& scenery, glm::dvec3 eye) {
  Layer& layer = layers_[index];
  // Moving by whole texels keeps the edges of shadows from crawling.
  const double texel = 2 * layer.radius / texels_;
  const glm::dmat3 turn(layer.turn);
  layer.center = glm::transpose(turn) * (glm::round(turn * eye / texel) * texel);
  layer.version = scenery.version();

  glBindFramebuffer(GL_FRAMEBUFFER, framebuffer_.id());
  glFramebufferTextureLayer(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, texture_.id(), 0, index);
  glViewport(0, 0, texels_, texels_);
  glClear(GL_DEPTH_BUFFER_BIT);
  glEnable(GL_POLYGON_OFFSET_FILL);
  glPolygonOffset(2, 4);
  terrain_program_.Use();
  scenery.terrain.Draw(terrain_program_, layer.center, ToClip(layer));
  if (index < kCascades) {  // A wood is no cave.
    object_program_.Use();
    scenery.objects.Draw(object_program_, layer.center, ToClip(layer));
  }
  if (index < kCascades && scenery.objects.has_models()) {
    if (!model_program_)
      model_program_.emplace(embedded::kModelDepthVert, embedded::kModelDepthFrag);
    model_program_->Use();
    scenery.objects.DrawModels(*model_program_, layer.center, ToClip(layer));
  }
  glDisable(GL_POLYGON_OFFSET_FILL);
}

// It reaches towards the light as far as there is terrain, since a distant peak can shade the eye.
glm::dmat4 ShadowMaps::ToClip(const Layer& layer) const {
  const double r = layer.radius;
  return glm::ortho(-r, r, -r, r, -view_radius_, r) * layer.turn;
}

}  // namespace karst::viewer
