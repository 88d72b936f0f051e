#pragma once

#include <cstdint>
#include <vector>

#include "server/base/interval.h"
#include "server/field/lanes.h"
#include "server/raster/raster.h"

namespace karst::inline field {

// A raster as a surface through its pixels, the edge repeating outward. Coordinates are in pixels.
// Immutable; safe on any thread.
class Heightmap {
 public:
  explicit Heightmap(Raster raster, const RasterLayout& layout = {});

  const Raster& raster() const { return raster_; }
  std::uint64_t hash() const { return hash_; }  // Of the raster alone.
  bool IsSameAs(const Heightmap& other) const {
    return hash_ == other.hash_ && layout_ == other.layout_;
  }
  HeightFilter filter() const { return layout_.filter; }

  // Where the columns and the rows stand, once their pitch is multiplied by `stretch`.
  RasterAxis Columns(double stretch) const { return {layout_.x.first, layout_.x.pitch * stretch}; }
  RasterAxis Rows(double stretch) const { return {layout_.z.first, layout_.z.pitch * stretch}; }

  // The twin of the functions in shaders/mesh/sampling/heightmap.glsl.
  double Sample(double column, double row) const;
  Lanes<double> Sample(const Lanes<double>& columns, const Lanes<double>& rows,
                       Vectors vectors) const;

  // Holds every value of Sample over the rectangle.
  Interval Bound(Interval columns, Interval rows) const;

 private:
  // The range of each square tile of pixels. Each level of the pyramid doubles the tile.
  struct Tiles {
    int shift;
    int width;
    std::vector<std::pair<float, float>> ranges;
  };

  float Pixel(int column, int row) const;
  Interval BoundPatch(int column, int row, Interval u, Interval v) const;
  Interval PixelRange(int column0, int row0, int column1, int row1) const;

  Raster raster_;
  RasterLayout layout_;
  std::uint64_t hash_;
  std::vector<Tiles> pyramid_;
};

}  // namespace karst::inline field
