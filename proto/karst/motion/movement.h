// How a player moves. The server and every client that predicts run this same code.
#pragma once

#include <functional>
#include <vector>

#include "karst/motion/surroundings.h"

namespace karst {

namespace v1 {
class Input;
}

// What a player wants to do for one tick. All of it is finite.
struct Intent {
  glm::dvec3 move{0};  // Length 1 is full speed; longer is the same.
  bool run = false;
  bool jump = false;
  bool fly = false;
  double yaw = 0;
};

Intent IntentOf(const v1::Input& input);

// A box along the world's axes.
struct Extent {
  glm::dvec3 center;
  glm::dvec3 half;
};

// Around the capsule, and around all that its next tick can touch or look at.
Extent CapsuleAt(glm::dvec3 feet, const MotionRules& rules);
Extent ReachOf(const Motion& motion, const Intent& intent, const MotionRules& rules);

struct Bump {
  int id;             // Of an obstacle that is not terrain.
  glm::dvec3 normal;  // Away from it.
};

// One tick, among the obstacles within its reach. Returns what it ran into, or nothing, with
// `motion` unchanged, if it is inside the terrain with no way out nearby.
std::optional<std::vector<Bump>> Move(Motion& motion, const Intent& intent,
                                      const MotionRules& rules,
                                      std::span<const Obstacle> obstacles);

// The same, with the same result, but it asks for the obstacles that may touch a box: a narrow one,
// and its whole reach only if it meets something steep. Each answer must last until the next.
using Gather = std::function<std::span<const Obstacle>(const Extent&)>;
std::optional<std::vector<Bump>> MoveAmong(Motion& motion, const Intent& intent,
                                           const MotionRules& rules, const Gather& gather);

// Where a capsule gets to that is moved by `offset`, and slides along what it meets.
glm::dvec3 Glide(glm::dvec3 feet, glm::dvec3 offset, const MotionRules& rules,
                 std::span<const Obstacle> obstacles);

}  // namespace karst
