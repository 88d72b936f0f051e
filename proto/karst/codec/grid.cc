#include "karst/codec/grid.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "karst/codec/mesh.h"
#include "karst/codec/zstd_frame.h"

namespace karst {
namespace {

// Replaces each byte by its difference from the one before it along `axis`, or undoes that. Along X
// and Z together, that leaves little of a smooth surface.
void Difference(std::string& bytes, glm::ivec3 size, int axis, bool undo) {
  const std::size_t stride = axis == 0 ? 1 : std::size_t{1} * size.x * size.y;
  const std::size_t run = stride * size[axis];
  for (std::size_t start = 0; start < bytes.size(); start += run) {
    char* const at = &bytes[start];
    if (undo) {
      for (std::size_t i = stride; i < run; ++i) at[i] = static_cast<char>(at[i] + at[i - stride]);
    } else {
      for (std::size_t i = run - 1; i >= stride; --i)
        at[i] = static_cast<char>(at[i] - at[i - stride]);
    }
  }
}

std::string Inflate(std::string_view frame, std::size_t count, const std::string& name) {
  std::string bytes;
  try {
    bytes = DecompressNext(frame, count);
  } catch (const DecodeError&) {
    bytes.clear();
  }
  if (bytes.size() != count || !frame.empty()) {
    throw std::invalid_argument("the grid's " + name + " are not one zstd frame of " +
                                std::to_string(count) + " bytes, as its size says");
  }
  return bytes;
}

}  // namespace

std::int8_t GridSamples::Quantised(double spacings) {
  const double units = std::clamp<double>(std::round(spacings * kUnitsPerSpacing), -kFar, kFar);
  return static_cast<std::int8_t>(spacings < 0 ? std::min(units, -1.0) : units);
}

v1::Grid EncodeGrid(const GridSamples& samples) {
  v1::Grid grid;
  grid.set_size_x(samples.size.x);
  grid.set_size_y(samples.size.y);
  grid.set_size_z(samples.size.z);
  grid.set_spacing(samples.spacing);
  grid.mutable_origin()->set_x(samples.origin.x);
  grid.mutable_origin()->set_y(samples.origin.y);
  grid.mutable_origin()->set_z(samples.origin.z);
  std::string bytes(samples.distances.begin(), samples.distances.end());
  for (const int axis : {0, 2}) Difference(bytes, samples.size, axis, /*undo=*/false);
  grid.set_distances(Compress(bytes));
  if (!samples.materials.empty())
    grid.set_materials(Compress(std::string(samples.materials.begin(), samples.materials.end())));
  return grid;
}

GridSamples DecodeGrid(const v1::Grid& grid) {
  const glm::uvec3 size(grid.size_x(), grid.size_y(), grid.size_z());
  GridSamples samples{.size = glm::min(size, glm::uvec3(GridSamples::kMaxSide + 1)),
                      .spacing = grid.spacing(),
                      .origin = {grid.origin().x(), grid.origin().y(), grid.origin().z()}};
  if (std::min({size.x, size.y, size.z}) < 2 ||
      std::max({size.x, size.y, size.z}) > GridSamples::kMaxSide ||
      samples.count() > GridSamples::kMaxPoints) {
    throw std::invalid_argument("the grid is " + std::to_string(size.x) + " x " +
                                std::to_string(size.y) + " x " + std::to_string(size.z) +
                                " points; it may have from 2 to " +
                                std::to_string(GridSamples::kMaxSide) + " a side, and " +
                                std::to_string(GridSamples::kMaxPoints) + " in all");
  }
  if (!(samples.spacing > 0) || !std::isfinite(samples.spacing + glm::length(samples.origin)))
    throw std::invalid_argument(
        "the grid's spacing must be above zero, and it and the origin finite");

  std::string bytes = Inflate(grid.distances(), samples.count(), "distances");
  for (const int axis : {0, 2}) Difference(bytes, samples.size, axis, /*undo=*/true);
  samples.distances.assign(bytes.begin(), bytes.end());
  if (!grid.materials().empty()) {
    bytes = Inflate(grid.materials(), samples.count(), "materials");
    samples.materials.assign(bytes.begin(), bytes.end());
  }
  return samples;
}

}  // namespace karst
