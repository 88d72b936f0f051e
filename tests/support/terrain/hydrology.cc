#include "tests/support/terrain/hydrology.h"

#include <cmath>
#include <numeric>
#include <queue>
#include <ranges>

namespace karst::test {

// A priority flood from the outlets, which tilts each flat by a hair (Barnes 2014).
Hydrology::Hydrology(const Raster& heights, double sea_level)
    : depths(heights.values.size()),
      receivers(depths.size(), -1),
      areas(depths.size(), 1),
      lengths(depths.size()) {
  const int width = heights.width;
  const auto is_outlet = [&](int point) {
    return point % width == 0 || point % width == width - 1 || point < width ||
           point / width == heights.height - 1 || heights.values[point] <= sea_level;
  };
  const auto run = [&](int a, int b) {
    return a % width != b % width && a / width != b / width ? std::sqrt(2.0) : 1.0;
  };
  const int steps[] = {-width - 1, -width, 1 - width, -1, 1, width - 1, width, width + 1};
  std::vector<double> levels(depths.size(), NAN);
  using Entry = std::pair<double, int>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
  for (int point = 0; point < std::ssize(levels); ++point) {
    if (is_outlet(point)) open.emplace(levels[point] = heights.values[point], point);
  }
  std::vector<int> rising;
  while (!open.empty()) {
    const auto [level, point] = open.top();
    open.pop();
    if (!is_outlet(point)) rising.push_back(point);
    for (const int step : steps) {
      const int next = point + step;
      if (next < 0 || next >= std::ssize(levels) || !std::isnan(levels[next])) continue;
      levels[next] = std::max<double>(heights.values[next], level + 1e-10 * run(point, next));
      depths[next] = levels[next] - heights.values[next];
      open.emplace(levels[next], next);
    }
  }
  for (const int point : rising | std::views::reverse) {
    const int below = receivers[point] =
        point + std::ranges::max(steps, {}, [&](int step) {
          return (levels[point] - levels[point + step]) / run(point, point + step);
        });
    areas[below] += areas[point];
    lengths[below] = std::max(lengths[below], lengths[point] + run(point, below));
  }
}

double Hydrology::VolumeOfHollows() const { return std::reduce(depths.begin(), depths.end()); }

double Hydrology::HackExponent() const {
  double count = 0;
  double sum_a = 0;
  double sum_l = 0;
  double sum_aa = 0;
  double sum_al = 0;
  for (std::size_t i = 0; i < areas.size(); ++i) {
    if (areas[i] < 100 || receivers[i] < 0) continue;
    const double a = std::log(areas[i]);
    const double l = std::log(lengths[i]);
    count += 1;
    sum_a += a;
    sum_l += l;
    sum_aa += a * a;
    sum_al += a * l;
  }
  return (count * sum_al - sum_a * sum_l) / (count * sum_aa - sum_a * sum_a);
}

}  // namespace karst::test
