// Where water goes. Each point drains to a lower neighbour. A pit has none, so the pits' basins are
// flooded in the order of their passes (Barnes 2014, on the graph of basins as in Cordonnier 2019),
// and the way from each pass down to its pit is turned round. That leaves a tree for each outlet.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <span>

#include "server/erosion/crew.h"

namespace karst::inline erosion {

// Points are numbered row by row.
class Network {
 public:
  // The first four ways are straight. Way `n ^ 1` is the opposite of way `n`.
  static constexpr int kWays = 8;
  static float LengthOf(int way) { return way < 4 ? 1.0F : 1.4142135F; }

  // `is_outlet` must hold for the whole rim.
  Network(int width, std::vector<std::uint8_t> is_outlet, Crew crew);

  // With a `salt`, chance has a say in each way, so that valleys do not follow the lattice.
  void Route(const std::vector<float>& heights, std::uint32_t salt = 0);

  // Calls `visit` with the points of each tree, each after the one that it drains to, and the
  // outlet first. Their areas are ready by then. Several trees are visited at once.
  void ForEachTree(const std::function<void(std::span<const int>)>& visit);

  bool is_outlet(int point) const { return is_outlet_[point] != 0; }
  int Neighbour(int point, int way) const { return point + steps_[way]; }
  int way(int point) const { return ways_[point]; }
  int Below(int point) const { return Neighbour(point, ways_[point]); }

  // How many points drain through each, itself included.
  const std::vector<float>& areas() const { return areas_; }

 private:
  struct Pass {
    float height;
    int inside;
    int way;
  };

  std::vector<int> Descend(const std::vector<float>& heights, std::uint32_t salt);
  void FindInflows();
  void Gather(int root, std::vector<int>& points) const;
  std::vector<std::vector<Pass>> PassesOf(std::span<const int> pits,
                                          const std::vector<float>& heights);
  void Spill(const std::vector<std::vector<Pass>>& passes);

  const int width_;
  const int height_;
  const std::vector<std::uint8_t> is_outlet_;
  const Crew crew_;
  const std::array<int, kWays + 1> steps_;
  std::vector<int> outlets_;
  std::vector<std::uint8_t> ways_;     // kWays for none.
  std::vector<std::uint8_t> inflows_;  // A bit for each neighbour that drains here.
  std::vector<int> basins_;            // The number of its pit, or -1 if it reaches an outlet.
  std::vector<float> areas_;
};

}  // namespace karst::inline erosion
