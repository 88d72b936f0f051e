// The plain values that go into and come out of the simulation.
#pragma once

#include <cstdint>
#include <string>

#include "server/field/space.h"

namespace karst {

using EntityId = std::uint64_t;

// What a player wants to do for one tick. All of it is finite.
struct Intent {
  glm::dvec3 move{0};  // Length 1 is full speed; longer is the same.
  bool run = false;
  bool jump = false;
  bool fly = false;
  double yaw = 0;
};

struct Character {
  Metres feet{0};
  glm::dvec3 velocity{0};
  bool grounded = false;
  double floor = 0;  // The height of the last ground that was level enough to stand on.
};

struct PlayerState : Character {
  EntityId id = 0;
  std::string name;
  Intent intent;
  bool held = true;  // Frozen, because the colliders around it are not there yet.
};

}  // namespace karst
