// The C++ side of the rules that the kernels and the native mesher share.
#pragma once

#include "server/field/contact.h"

namespace karst::kernel {
using std::floor, std::isnan;
#define precise
#include "shaders/field/vertex_rules.glsl"
// This builds on the file above.
#include "shaders/field/dual_rules.glsl"
#undef precise
}  // namespace karst::kernel
