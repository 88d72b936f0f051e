// The readers behind ReadTile. They mark a hole with NaN.
#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <string>

#include "server/georef/raster_tags.h"
#include "server/raster/raster.h"

namespace karst::inline raster {

struct SampleType {
  enum class Kind { kUnsigned, kSigned, kFloat };

  Kind kind;
  int bits;

  float ValueOf(std::uint64_t pattern) const;
};

inline constexpr SampleType kUint8{SampleType::Kind::kUnsigned, 8};
inline constexpr SampleType kUint16{SampleType::Kind::kUnsigned, 16};
inline constexpr SampleType kInt16{SampleType::Kind::kSigned, 16};
inline constexpr SampleType kFloat32{SampleType::Kind::kFloat, 32};

// What a file of bare samples cannot say about itself.
struct RawLayout {
  std::optional<std::pair<int, int>> size;  // Absent means square.
  std::optional<SampleType> type;           // Absent means unsigned, of 16 bits.
  std::optional<std::endian> order;         // Absent means little.
};

// Whether the pixels that an alpha channel or a mask hides become holes.
enum class Masks { kIgnore, kApply };

struct Decoding {
  int max_side = kMaxRasterSide;
  Masks masks = Masks::kIgnore;
  bool packed_colours = false;  // A value is the 24 bits of red, green and blue, and not a grey.
};

struct Tile {
  Raster raster;
  RasterTags tags;
  std::string mask;  // The name of its mask, applied or not, if it has one.
};

Tile ReadPng(std::string_view bytes, const Decoding& decoding);
Tile ReadTiff(std::string_view bytes, const Decoding& decoding);
Tile ReadExr(std::string_view bytes, const Decoding& decoding);
bool LooksLikeAsciiGrid(std::string_view bytes);
Tile ReadAsciiGrid(std::string_view text, int max_side);
Raster ReadRaw(std::string_view bytes, const RawLayout& layout, int max_side);

void CheckRasterSize(std::int64_t width, std::int64_t height, int max_side);
float HeightOrHole(double value);
void MarkHoles(Raster& raster, float no_data);
// Makes a hole wherever `mask`, which is of the same size, is 0.
void ApplyMask(const Raster& mask, Raster& raster);
[[noreturn]] void RefuseColour(std::size_t pixel, int width);
[[noreturn]] void RefusePackedColours();

}  // namespace karst::inline raster
