#include <fmt/format.h>
#include <tiffio.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <memory>
#include <stdexcept>

#include "server/raster/raster_formats.h"

namespace karst {
namespace {

constexpr std::uint32_t kGdalNoDataTag = 42113;

// libtiff gives whole bytes in the host's order, and packs other widths from the top bit down.
std::uint64_t PatternAt(const std::uint8_t* row, std::size_t index, int bits) {
  std::uint64_t pattern = 0;
  if (bits % 8 == 0) {
    std::memcpy(&pattern, row + index * bits / 8, bits / 8);
    return pattern;
  }
  for (std::size_t bit = index * bits; bit < (index + 1) * bits; ++bit)
    pattern = pattern << 1 | (row[bit / 8] >> (7 - bit % 8) & 1);
  return pattern;
}

class TiffReader {
 public:
  explicit TiffReader(std::string_view bytes) : bytes_(bytes) {
    const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(
        TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), KeepError, this);
    TIFFOpenOptionsSetWarningHandlerExtR(options.get(), KeepError, nullptr);
    tiff_.reset(TIFFClientOpenExt(
        "TIFF", "rm", this, Read, Read, Seek, [](void*) { return 0; }, Size, nullptr, nullptr,
        options.get()));
    if (!tiff_) Fail();
  }
  TiffReader(const TiffReader&) = delete;
  TiffReader& operator=(const TiffReader&) = delete;

  Raster Decode(int max_side) {
    const auto width = Tag<std::uint32_t>(TIFFTAG_IMAGEWIDTH);
    const auto height = Tag<std::uint32_t>(TIFFTAG_IMAGELENGTH);
    CheckRasterSize(width, height, max_side);
    const auto photometric = Tag<std::uint16_t>(TIFFTAG_PHOTOMETRIC);
    if (photometric > PHOTOMETRIC_RGB) {
      throw std::invalid_argument("it holds colours, so its heights are unclear; save it as grey");
    }
    Raster raster = ReadBand(0, width, height);
    for (int band = 1; photometric == PHOTOMETRIC_RGB && band < 3; ++band) {
      const auto differs =
          std::ranges::mismatch(raster.values, ReadBand(band, width, height).values).in1;
      if (differs != raster.values.end())
        RefuseColour(differs - raster.values.begin(), raster.width);
    }
    if (const std::optional<float> no_data = NoData()) MarkHoles(raster, *no_data);
    return raster;
  }

 private:
  template <typename Value>
  Value Tag(std::uint32_t tag) const {
    Value value = 0;
    TIFFGetFieldDefaulted(tiff_.get(), tag, &value);
    return value;
  }

  SampleType Type() const {
    const int bits = Tag<std::uint16_t>(TIFFTAG_BITSPERSAMPLE);
    const int format = Tag<std::uint16_t>(TIFFTAG_SAMPLEFORMAT);
    const bool fits = bits >= 1 && (bits <= 32 || bits == 64);
    if (format == SAMPLEFORMAT_UINT && fits) return {SampleType::Kind::kUnsigned, bits};
    if (format == SAMPLEFORMAT_INT && fits) return {SampleType::Kind::kSigned, bits};
    if (format == SAMPLEFORMAT_IEEEFP && (bits == 16 || bits == 32 || bits == 64))
      return {SampleType::Kind::kFloat, bits};
    throw std::invalid_argument(fmt::format(
        "its samples, of {} bits in format {}, are no plain numbers; save it as Float32", bits,
        format));
  }

  // A libtiff that does not know the tag gives it with a count.
  std::optional<float> NoData() const {
    const TIFFField* field = TIFFFindField(tiff_.get(), kGdalNoDataTag, TIFF_ANY);
    const char* text = nullptr;
    std::uint32_t count = 0;
    if (field == nullptr) return std::nullopt;
    if (TIFFFieldPassCount(field) != 0) {
      TIFFGetField(tiff_.get(), kGdalNoDataTag, &count, &text);
    } else if (TIFFGetField(tiff_.get(), kGdalNoDataTag, &text) != 0) {
      count = std::strlen(text);
    }
    if (count == 0) return std::nullopt;
    return std::strtof(std::string(text, count).c_str(), nullptr);
  }

  // A strip is a tile as wide as the image.
  Raster ReadBand(int band, std::size_t width, std::size_t height) {
    TIFF* const tiff = tiff_.get();
    const SampleType type = Type();
    const bool tiled = TIFFIsTiled(tiff) != 0;
    const bool planar = Tag<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
    const std::size_t bands = Tag<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL);
    const std::size_t step = planar ? 1 : bands;
    const std::size_t columns = tiled ? Tag<std::uint32_t>(TIFFTAG_TILEWIDTH) : width;
    const std::size_t rows =
        tiled ? Tag<std::uint32_t>(TIFFTAG_TILELENGTH)
              : std::min<std::size_t>(Tag<std::uint32_t>(TIFFTAG_ROWSPERSTRIP), height);
    if (columns == 0 || rows == 0 || std::max(columns, rows) > kMaxRasterSide || step > 16 ||
        static_cast<std::size_t>(band) >= bands) {
      throw std::invalid_argument(
          fmt::format("it has {} bands in blocks of {} x {} pixels; save just the heights", bands,
                      columns, rows));
    }
    const std::size_t stride = (columns * step * type.bits + 7) / 8;
    std::vector<std::uint8_t> block(stride * rows);
    Raster raster{static_cast<int>(width), static_cast<int>(height),
                  std::vector<float>(width * height, NoData().value_or(0))};
    for (std::size_t top = 0; top < height; top += rows) {
      const std::size_t rows_here = std::min(rows, height - top);
      for (std::size_t left = 0; left < width; left += columns) {
        const std::uint32_t index = tiled ? TIFFComputeTile(tiff, left, top, 0, planar ? band : 0)
                                          : TIFFComputeStrip(tiff, top, planar ? band : 0);
        int failed = 0;
        // GDAL may leave out a block that is all holes, or all zero.
        if (TIFFGetStrileByteCountWithErr(tiff, index, &failed) == 0 && failed == 0) continue;
        const auto read = tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
        if (read(tiff, index, block.data(), std::ssize(block)) <
            static_cast<tmsize_t>(stride * rows_here))
          Fail();
        for (std::size_t y = 0; y < rows_here; ++y) {
          for (std::size_t x = 0; x < std::min(columns, width - left); ++x) {
            raster.values[(top + y) * width + left + x] = type.ValueOf(
                PatternAt(&block[y * stride], x * step + (planar ? 0 : band), type.bits));
          }
        }
      }
    }
    return raster;
  }

  [[noreturn]] void Fail() const {
    throw std::invalid_argument(fmt::format("not a readable TIFF ({})", error_.data()));
  }

  static int KeepError(TIFF*, void* self, const char*, const char* format, va_list arguments) {
    if (self == nullptr) return 1;
    auto& error = static_cast<TiffReader*>(self)->error_;
    std::vsnprintf(error.data(), error.size(), format, arguments);
    return 1;
  }
  static tmsize_t Read(void* handle, void* out, tmsize_t size) {
    auto& self = *static_cast<TiffReader*>(handle);
    if (self.at_ >= self.bytes_.size()) return 0;
    const std::size_t copied = self.bytes_.copy(static_cast<char*>(out), size, self.at_);
    self.at_ += copied;
    return static_cast<tmsize_t>(copied);
  }
  static toff_t Seek(void* handle, toff_t offset, int from) {
    auto& self = *static_cast<TiffReader*>(handle);
    return self.at_ = offset + (from == SEEK_SET ? 0 : from == SEEK_CUR ? self.at_ : Size(handle));
  }
  static toff_t Size(void* handle) { return static_cast<TiffReader*>(handle)->bytes_.size(); }

  std::string_view bytes_;
  toff_t at_ = 0;
  std::array<char, 256> error_{"the file is cut short"};
  std::unique_ptr<TIFF, void (*)(TIFF*)> tiff_{nullptr, TIFFClose};
};

}  // namespace

Raster ReadTiff(std::string_view bytes, int max_side) { return TiffReader(bytes).Decode(max_side); }

}  // namespace karst
