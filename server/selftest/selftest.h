#pragma once

#include <ostream>

#include "server/gpu/context.h"

namespace karst {

// Checks that a device meshes correctly, and reports on `out` as it goes. It needs no store and no
// socket. Throws std::exception with the cause if anything is wrong.
void SelfTest(const gpu::DeviceChoice& device, std::ostream& out);

}  // namespace karst
