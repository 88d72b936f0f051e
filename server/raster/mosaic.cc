#include "server/raster/mosaic.h"

#include <fmt/format.h>

#include <cmath>
#include <glm/common.hpp>
#include <stdexcept>

namespace karst::inline raster {
namespace {

// How far, in pixels, a tile may be from the first one's grid. Headers in text round their numbers.
constexpr double kMaxSlip = 0.05;

bool Slips(glm::dvec2 pixels) {
  return !(std::abs(pixels.x) <= kMaxSlip && std::abs(pixels.y) <= kMaxSlip);
}

bool SameSystem(const MapSystem& a, const MapSystem& b) {
  return a.kind == b.kind && std::abs(a.unit.value_or(1) - b.unit.value_or(1)) < 1e-9 &&
         (a.code == b.code || a.code == 0 || b.code == 0);
}

}  // namespace

void Mosaic::Add(Tile tile) {
  glm::dvec2 start(0);
  if (!parts_.empty()) {
    CheckLikeFirst(tile);
    start = options_.columns ? StartByOrder(tile) : StartByTags(tile);
  }
  const glm::dvec2 low = glm::min(glm::dvec2(low_), start);
  const glm::dvec2 high =
      glm::max(glm::dvec2(high_), start + glm::dvec2(tile.raster.width, tile.raster.height));
  if (const glm::dvec2 size = high - low; std::max(size.x, size.y) > max_side_) {
    throw std::invalid_argument(
        fmt::format("with it the tiles span {:.0f} x {:.0f} pixels; the limit is {} a side", size.x,
                    size.y, max_side_));
  }
  low_ = low;
  high_ = high;
  parts_.push_back({std::move(tile), start});
}

void Mosaic::CheckLikeFirst(const Tile& tile) const {
  const RasterTags& first = parts_[0].tile.tags;
  if (!first.grid || !tile.tags.grid) return;
  if (!options_.columns && !SameSystem(first.system, tile.tags.system)) {
    throw std::invalid_argument(
        "its coordinate system is not the first tile's; gdalwarp can bring them into one");
  }
  if (options_.columns && options_.pixel) return;
  const glm::dvec2 step = tile.tags.grid->step;
  if (Slips((step / first.grid->step - 1.0) * glm::dvec2(tile.raster.width, tile.raster.height))) {
    throw std::invalid_argument(
        fmt::format("its pixel size is {:g} by {:g}, but the first tile's is {:g} by {:g}; "
                    "gdalwarp can resample it",
                    step.x, -step.y, first.grid->step.x, -first.grid->step.y));
  }
}

glm::dvec2 Mosaic::StartByTags(const Tile& tile) const {
  const RasterTags& first = parts_[0].tile.tags;
  if (!first.grid || !tile.tags.grid) {
    throw std::invalid_argument(
        fmt::format("{} no tags to place it by; list the tiles row by row, and say how many make a "
                    "row, as in \"columns=2\"",
                    first.grid ? "it has" : "the first tile has"));
  }
  glm::dvec2 apart = tile.tags.grid->first - first.grid->first;
  // Neighbours may lie on either side of the 180th meridian.
  const double widths = (parts_[0].size().x + tile.raster.width) * first.grid->step.x;
  if (first.system.kind == MapSystem::Kind::kDegrees && std::abs(apart.x) > 180 + widths / 2)
    apart.x -= std::copysign(360, apart.x);
  const glm::dvec2 start = apart / first.grid->step;
  if (const glm::dvec2 slip = start - glm::round(start); Slips(slip)) {
    throw std::invalid_argument(fmt::format(
        "it lies {:.2f} by {:.2f} pixels off the first tile's grid; gdalwarp can resample it",
        slip.x, slip.y));
  }
  return glm::round(start);
}

glm::dvec2 Mosaic::StartByOrder(const Tile& tile) const {
  const std::size_t columns = *options_.columns;
  const std::size_t index = parts_.size();
  const auto check = [&](int own, int neighbours, std::string_view side) {
    if (own == neighbours) return;
    throw std::invalid_argument(
        fmt::format("it is {} x {} pixels, which does not fit the tile to its {}",
                    tile.raster.width, tile.raster.height, side));
  };
  if (options_.overlap >=
      std::min({tile.raster.width, tile.raster.height, parts_[0].size().x, parts_[0].size().y}))
    throw std::invalid_argument(
        fmt::format("overlap={} leaves nothing of a tile", options_.overlap));
  glm::ivec2 start(0);
  if (index % columns > 0) {
    const Part& west = parts_[index - 1];
    check(tile.raster.height, west.size().y, "west");
    start.x = west.start.x + west.size().x - options_.overlap;
  }
  if (index >= columns) {
    const Part& north = parts_[index - columns];
    check(tile.raster.width, north.size().x, "north");
    start.y = north.start.y + north.size().y - options_.overlap;
  }
  return start;
}

std::optional<glm::dvec2> Mosaic::PixelSize() const {
  const RasterTags& tags = parts_[0].tile.tags;
  if (!tags.grid) return std::nullopt;
  const double middle = tags.grid->first.y + tags.grid->step.y * (low_.y + high_.y - 1) / 2;
  return glm::abs(tags.grid->step) * MetresPerUnit(tags.system, middle);
}

Raster Mosaic::Join() {
  if (parts_.size() == 1) return std::move(parts_[0].tile.raster);
  Raster whole{high_.x - low_.x, high_.y - low_.y};
  whole.values.assign(std::size_t{1} * whole.width * whole.height, NAN);
  for (Part& part : parts_) {
    const Raster raster = std::move(part.tile.raster);
    const glm::ivec2 start = part.start - low_;
    for (int y = 0; y < raster.height; ++y) {
      for (int x = 0; x < raster.width; ++x) {
        const float value = raster.values[y * raster.width + x];
        if (!std::isnan(value)) whole.values[(start.y + y) * whole.width + start.x + x] = value;
      }
    }
  }
  return whole;
}

}  // namespace karst::inline raster
