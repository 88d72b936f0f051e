// Grids, to and from their messages. docs/protocol.md gives the bytes.
#pragma once

#include <cstdint>
#include <glm/glm.hpp>
#include <vector>

#include "karst/v1/brush.pb.h"

namespace karst {

// Distances from a solid's surface, at the points of a lattice.
struct GridSamples {
  static constexpr int kMaxSide = 1024;
  static constexpr std::size_t kMaxPoints = 1 << 22;
  static constexpr int kUnitsPerSpacing = 64;
  static constexpr int kFar = 127;  // Stands for this distance or any greater one.

  glm::ivec3 size{0};
  double spacing = 1;    // Metres.
  glm::dvec3 origin{0};  // Of the first point, from the pivot.
  // X runs fastest, then Y. Below zero is solid.
  std::vector<std::int8_t> distances;
  std::vector<std::uint8_t> materials;  // Likewise, or empty.

  std::size_t count() const { return std::size_t{1} * size.x * size.y * size.z; }
  std::size_t IndexOf(glm::ivec3 p) const {
    return p.x + size.x * (p.y + std::size_t{1} * size.y * p.z);
  }

  // Calls `visit` with each point and its index, in order.
  template <typename Visit>
  void ForEachPoint(const Visit& visit) const {
    std::size_t index = 0;
    for (int z = 0; z < size.z; ++z) {
      for (int y = 0; y < size.y; ++y) {
        for (int x = 0; x < size.x; ++x) visit(glm::ivec3(x, y, z), index++);
      }
    }
  }

  // From a distance in spacings. What is solid stays so, however near the surface it is.
  static std::int8_t Quantised(double spacings);
};

v1::Grid EncodeGrid(const GridSamples& samples);

// Throws std::invalid_argument, before it inflates more than the stated size.
GridSamples DecodeGrid(const v1::Grid& grid);

}  // namespace karst
