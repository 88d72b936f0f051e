#pragma once

#include <string_view>

#include "karst/v1/brush.pb.h"

namespace karst::cli {

// Reads one line of a brush file: protobuf's JSON form of a Brush. Throws std::invalid_argument,
// naming the key or the column at fault.
v1::Brush ParseBrush(std::string_view line);

}  // namespace karst::cli
