// A membrane stretched over each hole, found from coarse to fine: a copy of half the size is filled
// first and gives the starting values, which a few rounds of averaging then smooth.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <stdexcept>

#include "server/raster/raster.h"

namespace karst::inline raster {
namespace {

constexpr int kRounds = 12;

float At(const Raster& raster, int x, int y) {
  return raster.values[std::clamp(y, 0, raster.height - 1) * raster.width +
                       std::clamp(x, 0, raster.width - 1)];
}

Raster Halved(const Raster& raster) {
  Raster half{(raster.width + 1) / 2, (raster.height + 1) / 2};
  half.values.reserve(std::size_t{1} * half.width * half.height);
  for (int y = 0; y < raster.height; y += 2) {
    for (int x = 0; x < raster.width; x += 2) {
      double sum = 0;
      int known = 0;
      for (int corner = 0; corner < 4; ++corner) {
        const float value = At(raster, x + corner % 2, y + corner / 2);
        if (std::isnan(value)) continue;
        sum += value;
        ++known;
      }
      half.values.push_back(known == 0 ? NAN : static_cast<float>(sum / known));
    }
  }
  return half;
}

}  // namespace

void FillHoles(Raster& raster) {
  std::vector<int> holes;
  for (int i = 0; i < std::ssize(raster.values); ++i) {
    if (std::isnan(raster.values[i])) holes.push_back(i);
  }
  if (holes.empty()) return;
  if (holes.size() == raster.values.size())
    throw std::invalid_argument("it has no data, only holes");

  Raster half = Halved(raster);
  FillHoles(half);
  for (const int i : holes) raster.values[i] = At(half, i % raster.width / 2, i / raster.width / 2);
  for (int round = 0; round < kRounds; ++round) {
    for (const int i : holes) {
      const int x = i % raster.width;
      const int y = i / raster.width;
      raster.values[i] = ((At(raster, x - 1, y) + At(raster, x + 1, y)) +
                          (At(raster, x, y - 1) + At(raster, x, y + 1))) /
                         4;
    }
  }
}

}  // namespace karst::inline raster
