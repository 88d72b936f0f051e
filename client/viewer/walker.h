#pragma once

#include "client/viewer/camera.h"
#include "client/viewer/controls.h"
#include "karst/player.h"

namespace karst::viewer {

// The user as a player in the server's simulation.
class Walker {
 public:
  // Waits until the server has let the player in. Throws ClientError.
  Walker(const Client& client, const std::string& name, glm::dvec3 eye);

  // Steers for `seconds`, and returns where the eye is now. Throws ClientError.
  glm::dvec3 Advance(const Camera& camera, const Controls& controls, double seconds);

 private:
  void Steer(const Camera& camera, const Controls& controls, double seconds);

  Player player_;
  v1::Rules rules_;
  double ticks_owed_ = 0;
  bool jump_ = false;  // Kept until a tick sends it, as frames may be shorter than ticks.
  std::optional<glm::dvec3> feet_;
};

}  // namespace karst::viewer
