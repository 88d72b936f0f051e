// The C++ side of shaders/field: the same source, compiled with GLM.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <glm/glm.hpp>

namespace karst::kernel {

using glm::abs, glm::max, glm::min, glm::sign;
using glm::bvec3, glm::ivec3, glm::ivec4, glm::uvec2, glm::vec2, glm::vec3, glm::vec4;
using std::sqrt;
using uint = std::uint32_t;

inline void umulExtended(uint a, uint b, uint& high, uint& low) {
  const std::uint64_t product = std::uint64_t{a} * b;
  high = static_cast<uint>(product >> 32);
  low = static_cast<uint>(product);
}

#define precise
#include "shaders/field/position.glsl"
// These build on the file above.
#include "shaders/field/noise.glsl"
#include "shaders/field/shapes.glsl"
// And this on all of them.
#include "shaders/field/brush.glsl"
#undef precise

static_assert(sizeof(Piece) == 112);

}  // namespace karst::kernel
