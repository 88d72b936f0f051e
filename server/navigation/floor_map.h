#pragma once

#include <deque>
#include <unordered_map>

#include "server/navigation/plot.h"
#include "server/scatter/forest.h"

namespace karst::inline navigation {

// The floors of one search. It samples each plot when it is first asked about. For one thread at a
// time.
class FloorMap {
 public:
  // Floors are numbered from 0 as they are sampled.
  struct Node {
    std::uint32_t id;
    glm::ivec2 column;
    double height;  // In cells.
    Going going;
  };

  // It borrows both.
  FloorMap(const Snapshot& snapshot, Forest& forest)
      : snapshot_(snapshot), forest_(forest), scale_(snapshot.definition()) {}

  double cell() const { return scale_.cell; }
  std::size_t size() const { return size_; }
  double square_metres() const { return plots_.size() * std::pow(PlotScale::kColumns * cell(), 2); }
  std::size_t bytes() const { return plots_.size() * 2 * sizeof(Plot) + size_ * sizeof(Floor); }
  // False once it has met a plot that is too intricate.
  bool is_whole() const { return is_whole_; }

  Metres PlaceOf(const Node& node) const {
    return Metres(node.column.x, node.height, node.column.y) * cell();
  }

  Node At(std::uint32_t id) const;

  // Calls `visit` for each floor of the column within `reach` cells of that height.
  template <typename Visit>
  void ForEachNear(glm::ivec2 column, double height, double reach, const Visit& visit) {
    constexpr int kColumns = PlotScale::kColumns;
    const glm::ivec2 within = column & (kColumns - 1);
    const glm::ivec2 place = (column - within) / kColumns;
    for (int y = LayerOf(height - reach), last = LayerOf(height + reach); y <= last; ++y) {
      const Entry& entry = EntryAt({place.x, y, place.y});
      for (auto [i, end] = entry.plot.FloorsOf(within.x + kColumns * within.y); i < end; ++i) {
        const Floor& floor = entry.plot.floors()[i];
        const double own = y * PlotScale::kLayers + double{floor.height};
        if (std::abs(own - height) <= reach) visit(Node{entry.first + i, column, own, floor.going});
      }
    }
  }

 private:
  struct Entry {
    glm::ivec3 key;
    std::uint32_t first;  // The number of its first floor.
    Plot plot;
  };

  static int LayerOf(double height) {
    constexpr double kFarBelow = 1 << 24;  // So that a cast rounds down.
    return static_cast<int>(height * (1.0 / PlotScale::kLayers) + kFarBelow) -
           static_cast<int>(kFarBelow);
  }

  const Entry& EntryAt(glm::ivec3 key) {
    const Entry*& recent = recent_[(key.x & 3) | (key.z & 3) << 2 | (key.y & 1) << 4];
    if (recent == nullptr || recent->key != key) recent = &Find(key);
    return *recent;
  }
  const Entry& Find(glm::ivec3 key);
  const std::vector<Obstacle>& TrunksAround(glm::ivec3 key);

  const Snapshot& snapshot_;
  Forest& forest_;
  const PlotScale scale_;
  std::deque<Entry> plots_;
  std::unordered_map<ChunkKey, const Entry*> by_key_;
  std::array<const Entry*, 32> recent_{};
  std::unordered_map<ChunkKey, std::vector<Obstacle>> trunks_;  // Of many plots together.
  std::uint32_t size_ = 0;
  bool is_whole_ = true;
};

}  // namespace karst::inline navigation
