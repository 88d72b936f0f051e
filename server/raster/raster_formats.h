// The readers behind ReadRaster. They mark a hole with NaN.
#pragma once

#include <bit>
#include <cstdint>
#include <optional>

#include "server/raster/raster.h"

namespace karst {

struct SampleType {
  enum class Kind { kUnsigned, kSigned, kFloat };

  Kind kind;
  int bits;

  float ValueOf(std::uint64_t pattern) const;
};

// What a file of bare samples cannot say about itself.
struct RawLayout {
  std::optional<std::pair<int, int>> size;  // Absent means square.
  std::optional<SampleType> type;           // Absent means unsigned, of 16 bits.
  std::optional<std::endian> order;         // Absent means little.
};

Raster ReadPng(std::string_view bytes, int max_side);
Raster ReadTiff(std::string_view bytes, int max_side);
Raster ReadRaw(std::string_view bytes, const RawLayout& layout, int max_side);

void CheckRasterSize(std::int64_t width, std::int64_t height, int max_side);
void MarkHoles(Raster& raster, float no_data);
[[noreturn]] void RefuseColour(std::size_t pixel, int width);

}  // namespace karst
