// Heightmap files, as docs/heightmaps.md describes them. Everything here throws
// std::invalid_argument with the reason.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace karst::inline raster {

// The least size of texture that OpenGL 4.5 promises.
inline constexpr int kMaxRasterSide = 16384;

// A grid of heights, row by row.
struct Raster {
  int width = 0;
  int height = 0;
  std::vector<float> values;
};

// How the surface runs between pixels.
enum class HeightFilter { kCubic, kMonotone, kLinear };

// Where pixels stand along one of the world's axes, in metres.
struct RasterAxis {
  double first = 0;
  double pitch = 1;

  bool operator==(const RasterAxis&) const = default;
};

// How a raster becomes a surface in the world.
struct RasterLayout {
  RasterAxis x;
  RasterAxis z;
  HeightFilter filter = HeightFilter::kCubic;

  bool operator==(const RasterLayout&) const = default;
};

struct LoadedRaster {
  Raster raster;  // Without holes.
  RasterLayout layout;
  std::vector<std::string> warnings;  // What was ignored or assumed. Each names its file.
  bool is_corrected = false;          // It would be another with Reading::kUncorrected.
};

// Stores from before format 3 took every map in degrees to be of the Earth, and voids with no tag
// for heights. They must keep their terrain.
enum class Reading { kCorrected, kUncorrected };

// Gives the bytes of a file that the world file names. Throws std::exception with the reason.
using FileReader = std::function<std::string(const std::string& path)>;

// The values as they are stored, with a pitch of 1, and a warning for each tag that says otherwise.
// Stored worlds depend on the exact result. `options` is the last argument of heightmap().
LoadedRaster LoadAsStored(const std::string& path, std::string_view options,
                          const FileReader& read_file, int max_side,
                          Reading reading = Reading::kCorrected);

// One or more tiles as their tags describe them: joined, in metres, with north at the top.
LoadedRaster LoadAsTagged(const std::vector<std::string>& paths, std::string_view options,
                          const FileReader& read_file, int max_side,
                          Reading reading = Reading::kCorrected);

// Replaces each NaN with a value that joins its surroundings smoothly. Stored worlds depend on the
// exact result.
void FillHoles(Raster& raster);

// Smooths away the terraces that rounding to multiples of `step` left. No value moves by more than
// half a step. Stored worlds depend on the exact result.
void Deterrace(Raster& raster, float step);

}  // namespace karst::inline raster
