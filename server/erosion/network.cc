#include "server/erosion/network.h"

#include <bit>
#include <queue>
#include <tuple>
#include <utility>

#include "server/erosion/pyramid.h"

namespace karst::inline erosion {

Network::Network(int width, std::vector<std::uint8_t> is_outlet, Crew crew)
    : width_(width),
      height_(static_cast<int>(is_outlet.size()) / width),
      is_outlet_(std::move(is_outlet)),
      crew_(crew),
      steps_{1, -1, width, -width, width + 1, -width - 1, width - 1, 1 - width, 0},
      ways_(is_outlet_.size(), kWays),
      inflows_(is_outlet_.size()),
      basins_(is_outlet_.size(), -1),
      areas_(is_outlet_.size(), 1) {
  for (int point = 0; point < std::ssize(is_outlet_); ++point) {
    const auto is_shore = [&](int step) {
      return point + step >= 0 && point + step < std::ssize(is_outlet_) &&
             !is_outlet_[point + step];
    };
    if (is_outlet_[point] && std::ranges::any_of(steps_, is_shore)) outlets_.push_back(point);
  }
}

void Network::Route(const std::vector<float>& heights, std::uint32_t salt) {
  const std::vector<int> pits = Descend(heights, salt);
  FindInflows();
  Spill(PassesOf(pits, heights));
}

// Gives the pits.
std::vector<int> Network::Descend(const std::vector<float>& heights, std::uint32_t salt) {
  std::vector<std::vector<int>> pits_of_rows(height_);
  crew_.ForInnerRows(width_, height_, [&](int first, int end) {
    const float* const h = heights.data();
    std::vector<int> ways(end - first);
#pragma omp simd
    for (int point = first; point < end; ++point) {
      // On a plane, this weight makes the mean way the true one (Fairfield and Leymarie 1991).
      const float slant = 1 / (salt != 0 ? 2 - Dice(point, salt) : LengthOf(4));
      float steepest = 0;
      int best = kWays;
#pragma GCC unroll 8
      for (int way = 0; way < kWays; ++way) {
        const float slope = (h[point] - h[point + steps_[way]]) * (way < 4 ? 1 : slant);
        best = slope > steepest ? way : best;
        steepest = std::max(steepest, slope);
      }
      ways[point - first] = best;
    }
    for (int point = first; point < end; ++point) {
      basins_[point] = -1;
      if (is_outlet(point)) continue;
      ways_[point] = ways[point - first];
      if (ways_[point] == kWays) pits_of_rows[first / width_].push_back(point);
    }
  });
  std::vector<int> pits;
  for (const std::vector<int>& row : pits_of_rows) pits.insert(pits.end(), row.begin(), row.end());
  return pits;
}

// A step off one side lands on the other side's rim, which drains nowhere.
void Network::FindInflows() {
  const int count = static_cast<int>(ways_.size());
  crew_.ForRows(height_, [&](int row) {
    std::fill_n(&inflows_[static_cast<std::size_t>(row) * width_], width_, 0);
    for (int way = 0; way < kWays; ++way) {
      const int step = steps_[way];
      const int end = std::min((row + 1) * width_, count - step);
      const std::uint8_t* const ways = ways_.data();
      std::uint8_t* const inflows = inflows_.data();
#pragma omp simd
      for (int point = std::max(row * width_, -step); point < end; ++point)
        inflows[point] |= ways[point + step] == (way ^ 1) ? 1 << way : 0;
    }
  });
}

// Depth first, which keeps neighbours together in memory.
void Network::Gather(int root, std::vector<int>& points) const {
  thread_local std::vector<int> waiting;
  points.clear();
  waiting.assign(1, root);
  while (!waiting.empty()) {
    const int point = points.emplace_back(waiting.back());
    waiting.pop_back();
    for (unsigned bits = inflows_[point]; bits != 0; bits &= bits - 1)
      waiting.push_back(point + steps_[std::countr_zero(bits)]);
  }
}

// For each pit's basin, the lowest pass to each other basin that it touches.
std::vector<std::vector<Network::Pass>> Network::PassesOf(std::span<const int> pits,
                                                          const std::vector<float>& heights) {
  std::vector<std::vector<int>> members(pits.size());
  crew_.ForEach(pits.size(), 16, [&](int basin) {
    Gather(pits[basin], members[basin]);
    for (const int point : members[basin]) basins_[point] = basin;
  });
  std::vector<std::vector<Pass>> passes(pits.size());
  crew_.ForEach(pits.size(), 16, [&](int basin) {
    for (const int point : members[basin]) {
      for (int way = 0; way < kWays; ++way) {
        const int beyond = Neighbour(point, way);
        if (basins_[beyond] == basin) continue;
        const Pass pass{std::max(heights[point], heights[beyond]), point, way};
        const auto known = std::ranges::find_if(passes[basin], [&](const Pass& other) {
          return basins_[Neighbour(other.inside, other.way)] == basins_[beyond];
        });
        if (known == passes[basin].end()) {
          passes[basin].push_back(pass);
        } else if (pass.height < known->height) {
          *known = pass;
        }
      }
    }
  });
  return passes;
}

void Network::Spill(const std::vector<std::vector<Pass>>& passes) {
  // Of equal passes the first to be found goes first, so a flat is crossed by a short way.
  using Exit = std::tuple<float, int, int, int>;
  std::priority_queue<Exit, std::vector<Exit>, std::greater<>> exits;
  int found = 0;
  for (const std::vector<Pass>& of_basin : passes) {
    for (const Pass& pass : of_basin) {
      if (basins_[Neighbour(pass.inside, pass.way)] < 0)
        exits.emplace(pass.height, found++, pass.inside, pass.way);
    }
  }
  std::vector<bool> has_exit(passes.size());
  while (!exits.empty()) {
    auto [height, order, point, way] = exits.top();
    exits.pop();
    const int basin = basins_[point];
    if (has_exit[basin]) continue;
    has_exit[basin] = true;
    for (int old_way = 0; old_way != kWays; way = old_way ^ 1) {
      old_way = std::exchange(ways_[point], way);
      inflows_[Neighbour(point, way)] |= 1 << (way ^ 1);
      point = Neighbour(point, old_way);
      if (old_way != kWays) inflows_[point] &= ~(1 << (old_way ^ 1));
    }
    for (const Pass& pass : passes[basin]) {
      const int beyond = Neighbour(pass.inside, pass.way);
      if (basins_[beyond] >= 0 && !has_exit[basins_[beyond]])
        exits.emplace(pass.height, found++, beyond, pass.way ^ 1);
    }
  }
}

void Network::ForEachTree(const std::function<void(std::span<const int>)>& visit) {
  crew_.ForEach(outlets_.size(), 4, [&](int outlet) {
    thread_local std::vector<int> points;
    Gather(outlets_[outlet], points);
    for (const int point : points) areas_[point] = 1;
    for (std::size_t i = points.size() - 1; i > 0; --i)
      areas_[Below(points[i])] += areas_[points[i]];
    visit(points);
  });
}

}  // namespace karst::inline erosion
