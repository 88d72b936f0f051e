// The units of space. Metres are for users; everything inside counts in level-0 cells.
#pragma once

#include <glm/glm.hpp>

#include "server/base/aabb.h"
#include "server/field/kernel.h"

namespace karst::inline field {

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

}  // namespace karst::inline field
