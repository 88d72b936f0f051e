#pragma once

#include <string_view>
#include <vector>

namespace karst {

// The least size of texture that OpenGL 4.5 promises.
inline constexpr int kMaxRasterSide = 16384;

// A grid of heights, row by row, in the file's own units.
struct Raster {
  int width = 0;
  int height = 0;
  std::vector<float> values;
};

// Reads a PNG of any colour type. Throws std::invalid_argument with the reason.
Raster ReadPng(std::string_view bytes, int max_side);

}  // namespace karst
