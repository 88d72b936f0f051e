// A rounded height says only that the true one is within half a step. Blurring again and again,
// while holding each pixel to that range, turns terraces back into slopes and leaves cliffs
// standing.
#include <algorithm>

#include "server/raster/raster.h"

namespace karst::inline raster {
namespace {

// Enough to level terraces that are about 16 pixels deep.
constexpr int kLevellingRounds = 64;

// Weights of 1, 2 and 1, in a form that leaves level ground exactly as it is.
float Blurred(float before, float here, float after) {
  return here + ((before - here) + (after - here)) / 4;
}

void BlurRow(const float* row, std::vector<float>& out) {
  const std::size_t last = out.size() - 1;
  // The ends stay, since blurring them would bend a slope that runs off the edge.
  out[0] = row[0];
  out[last] = row[last];
  for (std::size_t x = 1; x < last; ++x) out[x] = Blurred(row[x - 1], row[x], row[x + 1]);
}

}  // namespace

void Deterrace(Raster& raster, float step) {
  const std::vector<float> stored = raster.values;
  const std::size_t width = raster.width;
  const std::size_t height = raster.height;
  std::vector<float> above(width);
  std::vector<float> here(width);
  std::vector<float> below(width);
  for (int round = 0; round < kLevellingRounds; ++round) {
    BlurRow(raster.values.data(), here);
    for (std::size_t y = 0; y < height; ++y) {
      if (y + 1 < height) BlurRow(&raster.values[(y + 1) * width], below);
      const bool is_edge = y == 0 || y + 1 == height;
      for (std::size_t x = 0; x < width; ++x) {
        const float was = stored[y * width + x];
        const float blurred = is_edge ? here[x] : Blurred(above[x], here[x], below[x]);
        raster.values[y * width + x] = std::min(std::max(blurred, was - step / 2), was + step / 2);
      }
      above.swap(here);
      here.swap(below);
    }
  }
}

}  // namespace karst::inline raster
