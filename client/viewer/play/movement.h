// The client's model of a player's tick. Velocity follows v1::Rules exactly. Collision is simpler
// than the server's: it pushes three spheres out of the terrain, and ignores players and bodies.
#pragma once

#include "client/viewer/play/near_ground.h"

namespace karst::viewer {

inline constexpr double kFlyBoost = 3;  // Of Rules.fly_speed, with Input.run.

struct Motion {
  glm::dvec3 feet{0};
  glm::dvec3 velocity{0};
  bool grounded = false;
};

// Where `input` takes a player in one tick.
Motion Move(Motion motion, const v1::Input& input, const v1::Rules& rules,
            const NearGround& ground);

}  // namespace karst::viewer
