#pragma once

#include "karst/codec/vectors.h"
#include "server/field/space.h"

namespace karst::inline field {

// The most groups of lanes in one call. More would no longer fit the processor's nearest cache.
inline constexpr std::size_t kGroups = 4;

struct alignas(64) PositionLanes {
  std::array<Lanes<int>, 3> cell{};
  std::array<Lanes<int>, 3> frac{};

  Position operator[](int i) const {
    return {{cell[0][i], cell[1][i], cell[2][i]}, {frac[0][i], frac[1][i], frac[2][i]}};
  }

  void Set(std::size_t i, const Position& point) {
    for (int axis = 0; axis < 3; ++axis) {
      cell[axis][i] = point.cell[axis];
      frac[axis][i] = point.frac[axis];
    }
  }
};

}  // namespace karst::inline field
