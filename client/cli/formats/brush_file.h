#pragma once

#include <functional>
#include <string>

#include "karst/v1/brush.pb.h"

namespace karst::cli {

using Take = std::function<void(v1::Brush, std::size_t line)>;
using Warn = std::function<void(const std::string&)>;

// Gives each brush of a file, with the line on which it starts. The file is JSON Lines, indented
// objects one after another, or one JSON array. Entries of a log may stand for brushes, and give
// their LogOutcome. Throws std::invalid_argument: "line N: reason".
void ReadBrushes(std::string text, const Take& take, const Warn& warn);

}  // namespace karst::cli
