// The two ways from files to a raster: ignoring their tags, and believing them.
#include "server/raster/raster.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "server/raster/mosaic.h"
#include "server/raster/tile.h"

namespace karst::inline raster {
namespace {

using Kind = MapSystem::Kind;
using Notes = std::vector<std::string>;

void FlipRows(Raster& raster) {
  auto top = raster.values.begin();
  for (auto bottom = raster.values.end() - raster.width; top < bottom; bottom -= raster.width)
    top = std::swap_ranges(bottom, bottom + raster.width, top);
}

void FlipColumns(Raster& raster) {
  for (auto row = raster.values.begin(); row != raster.values.end(); row += raster.width)
    std::reverse(row, row + raster.width);
}

void TurnNorthUp(Tile& tile) {
  if (!tile.tags.grid) return;
  auto& [first, step] = *tile.tags.grid;
  if (step.x < 0) {
    FlipColumns(tile.raster);
    first.x += step.x * (tile.raster.width - 1);
    step.x = -step.x;
  }
  if (step.y > 0) {
    FlipRows(tile.raster);
    first.y += step.y * (tile.raster.height - 1);
    step.y = -step.y;
  }
}

void Rescale(Raster& raster, double scale, double offset) {
  for (float& value : raster.values) {
    value = HeightOrHole(value);  // Half floats may still be infinite.
    if (std::isnan(value)) continue;
    const double height = value * scale + offset;
    value = HeightOrHole(height);
    if (std::isnan(value))
      throw std::invalid_argument(
          fmt::format("its scale and offset give a height of {:g}", height));
  }
}

// In stored units, or 0 if nothing is to be smoothed.
double TerraceStep(const Raster& stored, const RasterOptions& options) {
  if (!options.deterrace) return 0;
  if (options.terrace_step) return *options.terrace_step;
  if (std::ranges::any_of(stored.values, [](float value) { return value > std::floor(value); })) {
    throw std::invalid_argument(
        "its values are not whole numbers, so say what they were rounded to, as in "
        "\"deterrace=0.1\"");
  }
  return 1;
}

void Finish(LoadedRaster& loaded, const RasterOptions& options, double terrace_step) {
  FillHoles(loaded.raster);
  if (terrace_step > 0) Deterrace(loaded.raster, static_cast<float>(std::min(terrace_step, 1e30)));
  loaded.layout.x.first = options.place.x;
  loaded.layout.z.first = options.place.y;
  loaded.layout.filter = options.filter;
}

void Warn(LoadedRaster& loaded, const std::string& path, std::string_view note) {
  loaded.warnings.push_back(fmt::format("heightmap \"{}\": {}", path, note));
}

// A usual mark for a void is taken for one if all other values are far above it.
std::optional<float> UntaggedVoid(const Raster& raster) {
  constexpr float kLeastGap = 500;
  float least = INFINITY;
  float next = INFINITY;
  for (const float value : raster.values) {
    if (value < least) next = std::exchange(least, value);
    if (value > least && value < next) next = value;
  }
  const bool is_usual = least == -32768 || least == -32767 || least == -9999;
  return is_usual && std::isfinite(next) && next - least > kLeastGap ? std::optional(least)
                                                                     : std::nullopt;
}

void MarkUntaggedVoids(Raster& raster, const RasterOptions& options, Reading reading,
                       const std::string& path, LoadedRaster& loaded) {
  const std::optional<float> mark = options.no_data ? std::nullopt : UntaggedVoid(raster);
  if (!mark) return;
  if (reading == Reading::kUncorrected) {
    return Warn(loaded, path,
                fmt::format("{:g} looks like a void, but stays a height, as it was when this store "
                            "was made",
                            *mark));
  }
  Warn(loaded, path,
       fmt::format("{:g} is taken for a void, though no tag says so; \"nodata=\" settles it",
                   *mark));
  MarkHoles(raster, *mark);
  loaded.is_corrected = true;
}

void SettleEllipsoid(MapSystem& system, const RasterOptions& options, Reading reading,
                     const std::string& path, LoadedRaster& loaded) {
  if (system.kind != Kind::kDegrees || options.pixel || system.ellipsoid.IsAlmost({})) {
    system.ellipsoid = {};
  } else if (reading == Reading::kUncorrected) {
    Warn(loaded, path, "its own ellipsoid is ignored, as it was when this store was made");
    system.ellipsoid = {};
  } else {
    loaded.is_corrected = true;
  }
}

std::string DescribePixel(const MapGrid& grid, const MapSystem& system) {
  std::string size = fmt::format("{:g} by {:g}", std::abs(grid.step.x), std::abs(grid.step.y));
  if (system.kind == Kind::kDegrees) return size + " degrees";
  if (system.kind == Kind::kWebMercator || system.kind == Kind::kWorldMercator)
    return size + " Mercator units";
  if (!system.unit) return size;
  return size + (*system.unit == 1 ? " m" : fmt::format(" units of {:g} m", *system.unit));
}

Notes IgnoredTags(const Tile& tile, const RasterOptions& options) {
  const RasterTags& tags = tile.tags;
  Notes ignored;
  if (tags.grid)
    ignored.push_back(fmt::format("pixel size ({})", DescribePixel(*tags.grid, tags.system)));
  if (tags.grid && tags.grid->step.y > 0 && !options.flip)
    ignored.emplace_back("order of rows (south first)");
  if (tags.grid && tags.grid->step.x < 0) ignored.emplace_back("order of columns (east first)");
  if (tags.scale != 1) ignored.push_back(fmt::format("scale ({:g})", tags.scale));
  if (tags.offset != 0) ignored.push_back(fmt::format("offset ({:g})", tags.offset));
  if (tags.height_unit.value_or(1) != 1)
    ignored.push_back(fmt::format("unit of height ({:g} m)", *tags.height_unit));
  if (tags.unknown_height_unit)
    ignored.push_back(fmt::format("unit of height (\"{}\")", *tags.unknown_height_unit));
  if (tags.no_data && tags.no_data != options.no_data &&
      std::ranges::count(tile.raster.values, *tags.no_data) > 0)
    ignored.push_back(fmt::format("sidecar's no-data value ({:g})", *tags.no_data));
  if (!tile.mask.empty()) ignored.push_back(fmt::format("mask ({})", tile.mask));
  return ignored;
}

// No survey has pixels this small in metres, and most in degrees do.
bool LooksLikeDegrees(const MapGrid& grid) {
  return std::abs(grid.step.x) < 0.01 && std::abs(grid.first.x) <= 360 &&
         std::abs(grid.first.y) <= 90;
}

// Settles the units that the tags leave open, and says what it assumed.
Notes AssumeUnits(RasterTags& tags, const RasterOptions& options) {
  Notes notes;
  const bool in_degrees =
      tags.grid && tags.system.kind == Kind::kUnstated && LooksLikeDegrees(*tags.grid);
  if (in_degrees) tags.system.kind = Kind::kDegrees;
  if (tags.system.kind == Kind::kUnstated) tags.system.kind = Kind::kPlane;
  if (!options.pixel) {
    if (!tags.grid && tags.doubt) {
      notes.push_back(*tags.doubt + ", so a pixel is taken as 1 m; \"pixel=\" sets its size");
    } else if (in_degrees || (tags.grid && tags.system.kind == Kind::kPlane && !tags.system.unit)) {
      notes.push_back(
          fmt::format("it gives no unit for its pixel size, so {} are assumed; \"pixel=\" sets the "
                      "size in metres",
                      in_degrees ? "degrees" : "metres"));
    }
  }
  if (options.scale || options.colour_code || tags.height_unit) return notes;
  if (tags.unknown_height_unit) {
    notes.push_back(fmt::format(
        "its unit of height, \"{}\", is unknown, so metres are assumed; \"scale=\" sets another",
        *tags.unknown_height_unit));
  } else if (tags.system.unit.value_or(1) != 1) {
    notes.emplace_back(
        "its pixel size is not in metres and it gives no unit of height, so metres are assumed; "
        "for feet, give \"scale=0.3048\"");
  }
  return notes;
}

// Returns the metres in one stored unit.
double ToMetres(Tile& tile, const RasterOptions& options) {
  const double unit = tile.tags.height_unit.value_or(1);
  double scale = options.scale.value_or(tile.tags.scale * unit);
  double offset = options.offset.value_or(tile.tags.offset * unit);
  if (const std::optional<ColourCode>& code = options.colour_code) {
    scale = code->scale * options.scale.value_or(1);
    offset = code->offset * options.scale.value_or(1) + options.offset.value_or(0);
  }
  Rescale(tile.raster, scale, offset);
  return std::abs(scale);
}

}  // namespace

LoadedRaster LoadAsStored(const std::string& path, std::string_view options,
                          const FileReader& read_file, int max_side, Reading reading) {
  const RasterOptions parsed = ParseRasterOptions(options);
  if (parsed.pixel || parsed.scale || parsed.offset || parsed.columns || parsed.overlap != 0) {
    throw std::invalid_argument(
        "pixel=, scale=, offset=, columns= and overlap= are for heightmap(\"file\", \"options\"); "
        "leave out the two numbers");
  }
  Tile tile = ReadTile(path, parsed, read_file, Masks::kIgnore, max_side);
  LoadedRaster loaded;
  for (const std::string& tag : IgnoredTags(tile, parsed))
    Warn(loaded, path,
         fmt::format("its {} is ignored; without the two numbers, heightmap() reads tags", tag));
  for (const std::string& fault : tile.tags.faults)
    Warn(loaded, path, "a tag is ignored: " + fault);

  loaded.raster = std::move(tile.raster);
  MarkUntaggedVoids(loaded.raster, parsed, reading, path, loaded);
  double terrace_step = TerraceStep(loaded.raster, parsed);
  if (parsed.colour_code) {
    Rescale(loaded.raster, parsed.colour_code->scale, parsed.colour_code->offset);
    terrace_step *= parsed.colour_code->scale;
  }
  if (parsed.flip) FlipRows(loaded.raster);
  Finish(loaded, parsed, terrace_step);
  return loaded;
}

LoadedRaster LoadAsTagged(const std::vector<std::string>& paths, std::string_view options,
                          const FileReader& read_file, int max_side, Reading reading) {
  const RasterOptions parsed = ParseRasterOptions(options);
  if (parsed.overlap != 0 && !parsed.columns)
    throw std::invalid_argument("overlap= needs columns=");
  if (parsed.columns && paths.size() % *parsed.columns != 0)
    throw std::invalid_argument(
        fmt::format("with columns={}, the last row of tiles is not full", *parsed.columns));
  LoadedRaster loaded;
  Mosaic mosaic(parsed, max_side);
  double terrace_step = 0;
  for (const std::string& path : paths) {
    try {
      Tile tile = ReadTile(path, parsed, read_file, Masks::kApply, max_side);
      if (!tile.tags.faults.empty()) throw std::invalid_argument(tile.tags.faults[0]);
      for (const std::string& note : AssumeUnits(tile.tags, parsed)) Warn(loaded, path, note);
      if (tile.tags.no_data && !parsed.colour_code) MarkHoles(tile.raster, *tile.tags.no_data);
      MarkUntaggedVoids(tile.raster, parsed, reading, path, loaded);
      SettleEllipsoid(tile.tags.system, parsed, reading, path, loaded);
      const double stored_step = TerraceStep(tile.raster, parsed);
      terrace_step = std::max(terrace_step, stored_step * ToMetres(tile, parsed));
      // To a file that is tagged as south first, "flip" only says the same again.
      if (parsed.flip && !(tile.tags.grid && tile.tags.grid->step.y > 0)) FlipRows(tile.raster);
      TurnNorthUp(tile);
      mosaic.Add(std::move(tile));
    } catch (const std::exception& error) {
      if (paths.size() == 1) throw;
      throw std::invalid_argument(fmt::format("\"{}\": {}", path, error.what()));
    }
  }

  const glm::dvec2 pixel =
      parsed.pixel ? *parsed.pixel : mosaic.PixelSize().value_or(glm::dvec2(1));
  for (const double side : {pixel.x, pixel.y}) {
    if (side >= kLeastPixel && side <= kGreatestPixel) continue;
    throw std::invalid_argument(fmt::format(
        "its tags make a pixel {:g} by {:g} m; \"pixel=\" sets another size", pixel.x, pixel.y));
  }
  loaded.layout.x.pitch = pixel.x;
  loaded.layout.z.pitch = pixel.y;
  loaded.raster = mosaic.Join();
  Finish(loaded, parsed, terrace_step);
  return loaded;
}

}  // namespace karst::inline raster
