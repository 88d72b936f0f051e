// Checks of what clients send to the write path. They throw std::invalid_argument, naming the
// field.
#pragma once

#include "karst/v1/edits.pb.h"
#include "server/brush/shapes.h"
#include "server/world/palette.h"

namespace karst {

// The sizes in it are checked by CompileBrush.
Brush CheckedBrush(const v1::Brush& brush, const Palette& palette);

void CheckFilter(const v1::LogFilter& filter);

}  // namespace karst
