#pragma once

#include <vector>

#include "server/scatter/chart.h"

namespace karst::inline scatter {

struct Object {
  std::uint64_t id;
  Metres position;
  double turn;
  double size;
  int rule;
  std::uint8_t look = 0;  // The turn and size of one that was not planted, as on the wire.

  bool is_planted() const { return id >> (64 - ScatterRule::kNumberBits) == 0; }
  bool operator==(const Object&) const = default;
};

// Objects that were not planted stand at whole numbers of these metres.
inline double StepOfObjects(const WorldDefinition& world) {
  return std::min(1.0 / 16, world.cell_size / 8);
}

inline Metres Rounded(Metres point, const WorldDefinition& world) {
  return glm::round(point / StepOfObjects(world)) * StepOfObjects(world);
}

// How far, in cells, an object follows the ground.
inline double RootCells(const WorldDefinition& world) { return std::max(2.0, 1 / world.cell_size); }

// The line through an object's foot, whose `up` leads out of the rock: down from a ceiling, and
// from a wall the way that the object's +Z faces.
Plumb AxisOf(const Object& object, const WorldDefinition& world);

// The objects of a patch before any edit, in order of id. Stored worlds depend on the exact result.
std::vector<Object> Sow(const WorldDefinition& world, const Chart& chart, const PatchKey& key);

}  // namespace karst::inline scatter
