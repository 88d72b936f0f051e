#pragma once

#include <cstdint>
#include <vector>

#include "server/field/interval.h"
#include "server/raster/raster.h"

namespace karst {

// A raster as a smooth surface: bicubic Catmull-Rom through the pixels, the edge repeating
// outward. Coordinates are in pixels. Immutable; safe on any thread.
class Heightmap {
 public:
  explicit Heightmap(Raster raster);

  const Raster& raster() const { return raster_; }
  std::uint64_t hash() const { return hash_; }

  // The twin of SampleHeightmap in shaders/mesh/heightmap.glsl.
  double Sample(double column, double row) const;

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
  std::uint64_t hash_;
  std::vector<Tiles> pyramid_;
};

}  // namespace karst
