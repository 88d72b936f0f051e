#pragma once

#include "karst/v1/brush.pb.h"
#include "server/brush/shapes.h"

namespace karst::inline brush {

// Throws std::invalid_argument if it has no operation or no shape. CompileBrush checks its sizes.
// A stamp's grid may be in another log entry, so the caller finds it.
Brush FromProto(const v1::Brush& brush, std::shared_ptr<const Grid> stamp_grid = {});

}  // namespace karst::inline brush
