// Heightmap files. Everything here throws std::invalid_argument with the reason.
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

// Reads a file of any format, and fills its holes. `options` is the last argument of heightmap().
Raster ReadRaster(std::string_view name, std::string_view bytes, std::string_view options,
                  int max_side);

// Replaces each NaN with a value that joins its surroundings smoothly. Stored worlds depend on the
// exact result.
void FillHoles(Raster& raster);

}  // namespace karst
