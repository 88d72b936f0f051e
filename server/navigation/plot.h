// A plot is where a player can walk in one small block of the colliders' lattice, as far as the
// heights of the ground in its columns tell. It is sampled from the world itself, in a small share
// of the time that meshing and baking a tile take.
#pragma once

#include <span>
#include <vector>

#include "karst/motion/surroundings.h"
#include "server/world/world.h"

namespace karst::inline navigation {

enum class Going : std::uint8_t {
  kOpen,  // Gentle and roomy for a radius all round. It can be walked, to any open neighbour.
  // Only a walker on the mesh could tell.
  kBuilt,   // Anything else near a brush.
  kNarrow,  // Anything else with a level side, as a tread or a ledge has; or close by a trunk.
};

// A place in a column with solid below and air above.
struct Floor {
  float height;  // In the lattice's cells, from the plot's lowest.
  Going going;
};

struct PlotScale {
  static constexpr int kColumns = 16;
  static constexpr int kLayers = 40;

  explicit PlotScale(const WorldDefinition& world);

  // Whether the world's colliders follow such heights closely, and a player fits in a plot.
  bool serves;
  int level;
  double cell;  // In metres.
};

// Immutable.
class Plot {
 public:
  // `key` counts in plots. `trunks` must include those near it.
  Plot(const Snapshot& snapshot, glm::ivec3 key, std::span<const Obstacle> trunks);

  // The floors that could be walked on, column by column with x fastest.
  const std::vector<Floor>& floors() const { return floors_; }
  // The first of a column's, and the end.
  std::pair<int, int> FloorsOf(int column) const { return {firsts_[column], firsts_[column + 1]}; }

  // It has too many brushes to be sampled quickly, and so has no floors.
  bool is_too_intricate() const { return is_too_intricate_; }

 private:
  std::vector<Floor> floors_;
  std::array<std::uint16_t, PlotScale::kColumns * PlotScale::kColumns + 1> firsts_{};
  bool is_too_intricate_ = false;
};

}  // namespace karst::inline navigation
