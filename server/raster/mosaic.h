// Joining tiles into one raster.
#pragma once

#include <glm/vec2.hpp>
#include <string>
#include <vector>

#include "server/raster/raster_options.h"

namespace karst::inline raster {

// Takes tiles that have north at the top, and places them by their tags, or else in rows of
// `options.columns`. It refuses a tile as soon as the whole is too large.
class Mosaic {
 public:
  Mosaic(const RasterOptions& options, int max_side) : options_(options), max_side_(max_side) {}

  void Add(Tile tile);

  // The metres from one pixel to the next, east and south, if the tags give them.
  std::optional<glm::dvec2> PixelSize() const;

  // Gaps are holes. Where tiles overlap, the last one that has data counts. It uses up the tiles.
  Raster Join();

 private:
  struct Part {
    Tile tile;
    glm::ivec2 start;  // In pixels from the first tile.

    glm::ivec2 size() const { return {tile.raster.width, tile.raster.height}; }
  };

  void CheckLikeFirst(const Tile& tile) const;
  glm::dvec2 StartByTags(const Tile& tile) const;
  glm::dvec2 StartByOrder(const Tile& tile) const;

  const RasterOptions& options_;
  int max_side_;
  std::vector<Part> parts_;
  glm::ivec2 low_{0};
  glm::ivec2 high_{0};  // Just past the last pixel.
};

}  // namespace karst::inline raster
