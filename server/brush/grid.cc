#include "server/brush/grid.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace karst::inline brush {
namespace {

constexpr int kSideOfABlock = 3;  // In points.

// A chamfer transform (Borgefors, 1986), in two sweeps. Stored worlds depend on the exact result.
std::vector<std::int16_t> Extended(const GridSamples& samples) {
  constexpr int kUnreached = 32000;
  constexpr std::array kSteps = {0, 64, 91, 111};  // Along an edge, a face and a cube.
  const GridSamples padded{.size = samples.size + 2};
  std::vector<std::int16_t> sizes(padded.count(), kUnreached);
  std::vector<std::uint32_t> far;
  samples.ForEachPoint([&](glm::ivec3 point, std::size_t i) {
    const int size = std::abs(samples.distances[i]);
    const std::size_t at = padded.IndexOf(point + 1);
    size < GridSamples::kFar ? void(sizes[at] = static_cast<std::int16_t>(size))
                             : far.push_back(at);
  });
  std::array<std::pair<int, int>, 13> earlier;  // The offset of each neighbour, and its step.
  for (int i = 0; i < std::ssize(earlier); ++i) {
    const glm::ivec3 way = glm::ivec3(i % 3, i / 3 % 3, i / 9) - 1;
    earlier[i] = {way.x + padded.size.x * (way.y + padded.size.y * way.z),
                  kSteps[std::abs(way.x) + std::abs(way.y) + std::abs(way.z)]};
  }
  for (const int direction : {1, -1}) {
    for (const std::int64_t at : far) {
      int least = sizes[at];
      for (const auto& [offset, step] : earlier)
        least = std::min(least, sizes[at + std::int64_t{direction} * offset] + step);
      sizes[at] = static_cast<std::int16_t>(std::max(least, GridSamples::kFar));
    }
    std::ranges::reverse(far);
  }
  std::vector<std::int16_t> values(samples.count());
  samples.ForEachPoint([&](glm::ivec3 point, std::size_t i) {
    const int size = sizes[padded.IndexOf(point + 1)];
    values[i] = static_cast<std::int16_t>(samples.distances[i] < 0 ? -size : size);
  });
  return values;
}

// In a cell, the slope along an axis is at most that of its steepest edge that way.
double Steepest(const GridSamples& samples, std::span<const std::int16_t> values) {
  const std::array<std::size_t, 3> strides = {1, samples.IndexOf({0, 1, 0}),
                                              samples.IndexOf({0, 0, 1})};
  double most = 0;
  samples.ForEachPoint([&](glm::ivec3 point, std::size_t i) {
    if (glm::any(glm::equal(point + 1, samples.size))) return;
    double square = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const std::size_t u = strides[(axis + 1) % 3];
      const std::size_t v = strides[(axis + 2) % 3];
      int rise = 0;
      for (const std::size_t low : {i, i + u, i + v, i + u + v})
        rise = std::max(rise, std::abs(values[low + strides[axis]] - values[low]));
      square += static_cast<double>(rise) * rise;
    }
    most = std::max(most, square);
  });
  return std::sqrt(most) / GridSamples::kUnitsPerSpacing;
}

}  // namespace

Grid::Grid(const GridSamples& samples)
    : facts_{samples.size, samples.spacing, samples.origin}, values_(Extended(samples)) {
  facts_.steepest = Steepest(samples, values_);
  values_.insert(values_.end(), samples.materials.begin(), samples.materials.end());
  std::array<bool, UINT8_MAX + 1> is_used{};
  for (const std::uint8_t material : samples.materials) is_used[material] = true;
  for (int id = 0; id < std::ssize(is_used); ++id) {
    if (is_used[id]) facts_.materials.push_back(id);
  }
}

Grid::Grid(const GridSamples& samples, const GridSamples& spared) : Grid(samples) {
  const GridSamples blocks{.size = size() / kSideOfABlock + 1};
  std::vector<bool> is_listed(blocks.count());
  spared.ForEachPoint([&](glm::ivec3 point, std::size_t i) {
    const glm::ivec3 block = point / kSideOfABlock;
    if (spared.distances[i] >= 0 || is_listed[blocks.IndexOf(block)]) return;
    is_listed[blocks.IndexOf(block)] = true;
    facts_.spared_blocks.emplace_back(block * kSideOfABlock + kSideOfABlock / 2);
  });
}

// The pair of grids may differ up to two points from a spared one, and the faces repeat outward.
bool Grid::SparesNear(glm::vec3 point, double radius) const {
  constexpr float kReach = (kSideOfABlock - 1) / 2.0F + 2;
  const glm::vec3 inside = glm::clamp(point, glm::vec3(0), glm::vec3(size() - 1));
  return std::ranges::any_of(facts_.spared_blocks, [&](glm::vec3 middle) {
    return glm::length(glm::max(glm::abs(inside - middle) - kReach, 0.0F)) <= radius;
  });
}

}  // namespace karst::inline brush
