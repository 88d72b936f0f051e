// The units of space. Metres are for users; everything inside counts in level-0 cells.
#pragma once

#include <glm/glm.hpp>

#include "server/field/kernel.h"

namespace karst {

// How far from the origin the world reaches, in cells.
inline constexpr double kWorldCells = 1 << 26;

// A point or an offset in metres.
using Metres = glm::dvec3;

// A point that the field can be evaluated at: level-0 cells in fixed point.
using Position = kernel::Position;

// The position nearest to `cells`.
inline Position PositionAt(glm::dvec3 cells) {
  const glm::i64vec3 fixed(glm::floor(cells * 65536.0 + 0.5));
  return {glm::ivec3(fixed >> std::int64_t{16}), glm::ivec3(fixed & std::int64_t{65535})};
}

// The i-th of a sequence that fills the unit cube evenly.
inline glm::dvec3 EvenPoint(std::size_t i) {
  return glm::fract(0.5 + glm::dvec3(0.8191725134, 0.6710436067, 0.5497004779) * (i + 1.0));
}

// A closed box in level-0 cells.
struct CellBox {
  glm::dvec3 min;
  glm::dvec3 max;

  glm::dvec3 center() const { return (min + max) * 0.5; }
  glm::dvec3 size() const { return max - min; }
  CellBox Grown(double margin) const { return {min - margin, max + margin}; }
  CellBox Union(const CellBox& b) const { return {glm::min(min, b.min), glm::max(max, b.max)}; }

  bool Touches(const CellBox& b) const {
    return min.x <= b.max.x && b.min.x <= max.x && min.y <= b.max.y && b.min.y <= max.y &&
           min.z <= b.max.z && b.min.z <= max.z;
  }

  double DistanceTo(glm::dvec3 point) const {
    return glm::distance(point, glm::clamp(point, min, max));
  }

  // Bits 0, 1 and 2 of `index` choose the upper side in x, y and z.
  glm::dvec3 Corner(int index) const {
    return {index & 1 ? max.x : min.x, index & 2 ? max.y : min.y, index & 4 ? max.z : min.z};
  }

  CellBox Octant(int index) const {
    return {glm::min(center(), Corner(index)), glm::max(center(), Corner(index))};
  }
};

}  // namespace karst
