#pragma once

#include "client/viewer/gl/gl.h"
#include "client/viewer/play/camera.h"
#include "client/viewer/play/planet.h"

namespace karst::viewer {

// Which way is up, where the sun is and how much air there is, for one picture.
class Surroundings {
 public:
  Surroundings(const std::optional<Planet>& planet, const Camera& camera, double view_radius);

  // Turns +Y to the true up at the eye.
  const glm::dquat& frame() const { return frame_; }

  // The sun keeps its place in the camera's frame, so it is day wherever the user goes.
  glm::dvec3 ToSun() const;

  // Sets the uniforms of vertical.glsl and atmosphere.glsl, and the place of the bricks.
  void Bind(const Program& program) const;

 private:
  std::optional<Planet> planet_;
  glm::dvec3 eye_;
  glm::dquat frame_;
  double view_radius_;
};

}  // namespace karst::viewer
