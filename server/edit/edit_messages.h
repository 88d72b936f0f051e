// Checks of what clients send to the write path. They throw std::invalid_argument, naming the
// field.
#pragma once

#include "karst/v1/edits.pb.h"
#include "server/brush/shapes.h"
#include "server/world/palette.h"

namespace karst {

// The sizes in it are checked by CompileBrush. `stamp_grid` is as for FromProto.
Brush CheckedBrush(const v1::Brush& brush, const Palette& palette,
                   std::shared_ptr<const Grid> stamp_grid = {});

void CheckFilter(const v1::LogFilter& filter);

}  // namespace karst
