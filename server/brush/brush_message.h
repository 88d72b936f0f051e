#pragma once

#include "karst/v1/brush.pb.h"
#include "server/brush/shapes.h"

namespace karst {

// Throws std::invalid_argument if it has no operation or no shape. CompileBrush checks its sizes.
Brush FromProto(const v1::Brush& brush);

}  // namespace karst
