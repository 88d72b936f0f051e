// The plain values that go into and come out of the simulation.
#pragma once

#include <cstdint>
#include <glm/gtc/quaternion.hpp>
#include <numbers>
#include <string>

#include "karst/motion/movement.h"
#include "server/colliders/work.h"
#include "server/field/space.h"

namespace karst::inline bodies {

using EntityId = std::uint64_t;

// The ids of a game's entities are stored, so they keep clear of those of players and their bodies.
inline constexpr EntityId kFirstOfTheGame = EntityId{1} << 32;
inline bool IsTheGames(EntityId id) { return id >= kFirstOfTheGame; }

// Of a player, or of a walker, whose `name` is its kind.
struct PlayerState : Motion {
  EntityId id = 0;
  std::string name;
  Intent intent;
  bool held = true;  // Frozen, because the colliders around it are not there yet.
  ClientId client = 0;
  std::size_t steps_taken = 0;  // In the last tick.
  EntityId riding = 0;          // The prop that carries it.
};

struct BodyShape {
  enum class Kind { kSphere, kBox, kCapsule, kNone };

  Kind kind;
  glm::dvec3
      size;  // A box's half extents. Otherwise x is the radius, and y a capsule's half length.

  double Volume() const {
    if (kind == Kind::kBox) return 8 * size.x * size.y * size.z;
    const double length = kind == Kind::kCapsule ? 2 * size.y : 0;
    return std::numbers::pi * size.x * size.x * (4 * size.x / 3 + length);
  }
};

struct BodyState {
  EntityId id = 0;
  EntityId owner = 0;
  BodyShape shape;
  Metres position{0};
  glm::dquat rotation{1, 0, 0, 0};
  glm::dvec3 velocity{0};
  bool asleep = false;
  bool held = true;   // Frozen until it has its colliders, and its turn.
  std::string kind;   // Of a game's entity.
  bool firm = false;  // It is a prop.
};

struct EntityHit {
  EntityId id;
  bool is_player;
  double distance;
  glm::dvec3 normal;
};

}  // namespace karst::inline bodies
