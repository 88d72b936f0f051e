// The C++ side of the names that the host and the kernels share.
#pragma once

#include <cstdint>

namespace karst::inline mesh {

using uint = std::uint32_t;

#include "shaders/mesh/interface.glsl"

}  // namespace karst::inline mesh
