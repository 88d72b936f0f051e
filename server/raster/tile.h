// One height file of any format, together with the files beside it.
#pragma once

#include <string>

#include "server/raster/raster_options.h"

namespace karst::inline raster {

// Its values are as stored, and its holes are still NaN.
Tile ReadTile(const std::string& path, const RasterOptions& options, const FileReader& read_file,
              Masks masks, int max_side);

}  // namespace karst::inline raster
