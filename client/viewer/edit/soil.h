#pragma once

#include <cstdint>

#include "karst/v1/terrain.pb.h"

namespace karst::viewer {

// The material that a dig should lay bare, going by the palette's names: earth or, failing that,
// rock. 0 if there is neither.
std::uint32_t SoilOf(const v1::WorldInfo& world);

}  // namespace karst::viewer
