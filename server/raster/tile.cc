#include "server/raster/tile.h"

#include <fmt/format.h>

#include <filesystem>
#include <stdexcept>

#include "karst/text/text.h"
#include "server/georef/words.h"

namespace karst::inline raster {
namespace {

using namespace std::string_view_literals;

constexpr float kSrtmVoid = -32768;

bool IsTiff(std::string_view bytes) {
  const std::string_view start = bytes.substr(0, 4);
  return start == "II*\0"sv || start == "MM\0*"sv || start == "II+\0"sv || start == "MM\0+"sv;
}

// N36W085.hgt spans one degree, and the middle of its south-west pixel is at 36 N, 85 W.
void ReadSrtmName(const std::filesystem::path& path, Tile& tile) {
  const std::string file = Lowered(path.filename().string());
  const std::string name = file.substr(file.rfind('\\') + 1);
  const glm::dvec2 spans(tile.raster.width - 1, tile.raster.height - 1);
  unsigned latitude = 0;
  unsigned longitude = 0;
  if (name.size() < 7 || (name[0] != 'n' && name[0] != 's') || (name[3] != 'e' && name[3] != 'w') ||
      !ParseWhole(name.substr(1, 2), latitude) || !ParseWhole(name.substr(4, 3), longitude) ||
      spans.x == 0 || spans.y == 0) {
    tile.tags.doubt = "its name does not give its place, as N36W085.hgt does";
    return;
  }
  const double south = (name[0] == 'n' ? 1.0 : -1.0) * latitude;
  const double west = (name[3] == 'e' ? 1.0 : -1.0) * longitude;
  tile.tags.grid = {{west, south + 1}, glm::dvec2(1, -1) / spans};
  tile.tags.system = {MapSystem::Kind::kDegrees};
}

Tile ReadBareSamples(const std::string& path, std::string_view extension, std::string_view bytes,
                     RawLayout layout, int max_side) {
  if (extension == ".r16") layout.type = layout.type.value_or(kUint16);
  if (extension == ".r32") layout.type = layout.type.value_or(kFloat32);
  if (extension != ".hgt") return {ReadRaw(bytes, layout, max_side)};

  layout.type = layout.type.value_or(kInt16);
  layout.order = layout.order.value_or(std::endian::big);
  Tile tile{ReadRaw(bytes, layout, max_side)};
  MarkHoles(tile.raster, kSrtmVoid);
  ReadSrtmName(path, tile);
  return tile;
}

// A sidecar is optional, and a FileReader cannot be asked whether a file exists.
std::optional<std::string> ReadIfThere(const FileReader& read_file, const std::string& path) {
  try {
    return read_file(path);
  } catch (const std::exception&) {
    return std::nullopt;
  }
}

void ApplyMaskFile(std::string_view bytes, int max_side, Raster& raster) {
  const Raster mask = ReadTiff(bytes, {.max_side = max_side}).raster;
  if (mask.width != raster.width || mask.height != raster.height) {
    throw std::invalid_argument(fmt::format("it is {} x {} pixels, but the heights are {} x {}",
                                            mask.width, mask.height, raster.width, raster.height));
  }
  ApplyMask(mask, raster);
}

// As in GDAL, an .aux.xml file overrules the tags, and the others only fill in for them.
void ReadSidecars(const std::string& path, const FileReader& read_file, const Decoding& decoding,
                  Tile& tile) {
  RasterTags& tags = tile.tags;
  const auto read = [&](const std::string& name, const auto& use) {
    const std::optional<std::string> bytes = ReadIfThere(read_file, name);
    if (!bytes) return;
    try {
      use(*bytes);
    } catch (const std::invalid_argument& error) {
      tags.faults.push_back(fmt::format("{}: {}", name, error.what()));
    }
  };
  const std::string extension = std::filesystem::path(path).extension();
  const std::string stem = path.substr(0, path.size() - extension.size());
  const bool in_capitals = extension != Lowered(extension);
  if (!tags.grid && extension.size() > 2) {
    const auto use = [&](const std::string& text) { ReadAffineFile(DecodeText(text), tags); };
    read(fmt::format("{}.{}{}{}", stem, extension[1], extension.back(), in_capitals ? 'W' : 'w'),
         use);
    if (!tags.grid) read(stem + ".wld", use);
  }
  for (const char* ending : {".prj", ".PRJ"}) {
    if (tags.grid && tags.system.kind == MapSystem::Kind::kUnstated)
      read(stem + ending, [&](const std::string& text) { ReadWkt(DecodeText(text), tags); });
  }
  read(path + ".aux.xml", [&](const std::string& text) { ReadAuxXml(DecodeText(text), tags); });
  read(path + ".msk", [&](const std::string& bytes) {
    tile.mask = ".msk file";
    if (decoding.masks == Masks::kApply) ApplyMaskFile(bytes, decoding.max_side, tile.raster);
  });
}

Tile Decode(const std::string& path, const std::string& bytes, const RawLayout& layout,
            const Decoding& decoding) {
  const std::string extension = Lowered(std::filesystem::path(path).extension().string());
  const bool has_layout = layout.size || layout.type || layout.order;
  const bool is_named_raw =
      extension == ".raw" || extension == ".r16" || extension == ".r32" || extension == ".hgt";
  const bool is_png = bytes.starts_with("\x89PNG\r\n");
  // Bare samples could start with TIFF's four bytes by chance.
  if (is_png || (IsTiff(bytes) && !is_named_raw)) {
    if (has_layout) {
      throw std::invalid_argument(
          "a PNG or TIFF file gives its own size, type and byte order; leave those options out");
    }
    return is_png ? ReadPng(bytes, decoding) : ReadTiff(bytes, decoding);
  }
  if (decoding.packed_colours) RefusePackedColours();
  if (is_named_raw || has_layout)
    return ReadBareSamples(path, extension, bytes, layout, decoding.max_side);
  if (bytes.starts_with("v/1\x01")) return ReadExr(bytes, decoding);
  if (extension == ".asc" || LooksLikeAsciiGrid(bytes))
    return ReadAsciiGrid(DecodeText(bytes), decoding.max_side);
  throw std::invalid_argument(
      "not a readable PNG, TIFF, EXR or ASCII grid, and not named .raw, .r16, .r32 or .hgt; if it "
      "is "
      "bare samples, describe them in the options, such as \"1025x513 uint16\"");
}

}  // namespace

Tile ReadTile(const std::string& path, const RasterOptions& options, const FileReader& read_file,
              Masks masks, int max_side) {
  const Decoding decoding{max_side, masks, options.colour_code.has_value()};
  Tile tile = Decode(path, read_file(path), options.raw, decoding);
  ReadSidecars(path, read_file, decoding, tile);
  if (options.no_data) MarkHoles(tile.raster, *options.no_data);
  return tile;
}

}  // namespace karst::inline raster
