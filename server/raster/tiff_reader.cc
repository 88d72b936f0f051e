#include <fmt/format.h>
#include <tiffio.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <memory>
#include <stdexcept>

#include "server/georef/geotiff.h"
#include "server/raster/raster_formats.h"

namespace karst::inline raster {
namespace {

constexpr std::uint32_t kPixelScaleTag = 33550;
constexpr std::uint32_t kTiePointsTag = 33922;
constexpr std::uint32_t kTransformationTag = 34264;
constexpr std::uint32_t kGeoKeysTag = 34735;
constexpr std::uint32_t kGeoNumbersTag = 34736;
constexpr std::uint32_t kGeoTextTag = 34737;
constexpr std::uint32_t kGdalMetadataTag = 42112;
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

  Tile Decode(const Decoding& decoding) {
    width_ = Tag<std::uint32_t>(TIFFTAG_IMAGEWIDTH);
    height_ = Tag<std::uint32_t>(TIFFTAG_IMAGELENGTH);
    CheckRasterSize(width_, height_, decoding.max_side);
    const auto photometric = Tag<std::uint16_t>(TIFFTAG_PHOTOMETRIC);
    const bool has_palette = photometric == PHOTOMETRIC_PALETTE && !decoding.packed_colours;
    if (photometric > PHOTOMETRIC_RGB && !has_palette) {
      throw std::invalid_argument("it holds colours, so its heights are unclear; save it as grey");
    }
    Tile tile{decoding.packed_colours ? ReadPackedColours() : ReadBand(0)};
    const bool applies_masks = decoding.masks == Masks::kApply;
    if (const std::optional<int> alpha = AlphaBand()) {
      tile.mask = "alpha";
      if (applies_masks) ApplyMask(ReadBand(*alpha), tile.raster);
    }
    if (!decoding.packed_colours && photometric == PHOTOMETRIC_RGB)
      CheckGrey(tile.raster, applies_masks);
    if (const std::optional<float> no_data = NoData()) {
      // Packed colours are a hole where all three have the value.
      MarkHoles(tile.raster, decoding.packed_colours ? *no_data * 0x010101 : *no_data);
    }
    if (has_palette) LookUpGreys(tile.raster);
    ReadTags(tile.tags);
    if (TurnToMask(tile.tags)) {
      tile.mask = "internal";
      if (applies_masks) ApplyMask(ReadBand(0), tile.raster);
    }
    return tile;
  }

 private:
  void CheckGrey(const Raster& red, bool skips_holes) {
    const auto agree = [&](float a, float b) { return a == b || (skips_holes && std::isnan(a)); };
    for (int band = 1; band < 3; ++band) {
      const auto differs = std::ranges::mismatch(red.values, ReadBand(band).values, agree).in1;
      if (differs != red.values.end()) RefuseColour(differs - red.values.begin(), red.width);
    }
  }

  // A palette has 16 bits, though one of up to 256 entries was nearly always made from 8.
  void LookUpGreys(Raster& indices) const {
    const std::uint16_t* red = nullptr;
    const std::uint16_t* green = nullptr;
    const std::uint16_t* blue = nullptr;
    const SampleType type = Type();
    if (type.kind != SampleType::Kind::kUnsigned || type.bits > 16 ||
        TIFFGetField(tiff_.get(), TIFFTAG_COLORMAP, &red, &green, &blue) == 0)
      throw std::invalid_argument("its palette cannot be read; save it as grey");
    const bool is_widened = type.bits <= 8 && *std::max_element(red, red + (1 << type.bits)) > 255;
    for (float& value : indices.values) {
      if (std::isnan(value)) continue;
      const auto i = static_cast<std::size_t>(value);
      if (red[i] != green[i] || red[i] != blue[i])
        RefuseColour(&value - indices.values.data(), indices.width);
      value = static_cast<float>(is_widened ? red[i] >> 8 : red[i]);
    }
  }

  Raster ReadPackedColours() {
    if (Tag<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL) < 3 || Type().bits != 8) RefusePackedColours();
    Raster raster = ReadBand(0);
    for (int band = 1; band < 3; ++band) {
      std::ranges::transform(raster.values, ReadBand(band).values, raster.values.begin(),
                             [](float high, float low) { return high * 256 + low; });
    }
    return raster;
  }

  std::optional<int> AlphaBand() const {
    std::uint16_t count = 0;
    const std::uint16_t* kinds = nullptr;
    TIFFGetField(tiff_.get(), TIFFTAG_EXTRASAMPLES, &count, &kinds);
    for (int i = 0; i < count; ++i) {
      const int band = Tag<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL) - count + i;
      if (band > 0 && kinds[i] != EXTRASAMPLE_UNSPECIFIED) return band;
    }
    return std::nullopt;
  }

  // A mask is a later image of the same size, among the overviews and their masks.
  bool TurnToMask(RasterTags& tags) {
    constexpr int kMaxImages = 64;
    for (int image = 1; image < kMaxImages && TIFFLastDirectory(tiff_.get()) == 0; ++image) {
      if (TIFFReadDirectory(tiff_.get()) == 0) {
        tags.faults.push_back(fmt::format(
            "a later image in it, which may be its mask, is damaged ({})", error_.data()));
        break;
      }
      if (Tag<std::uint32_t>(TIFFTAG_SUBFILETYPE) == FILETYPE_MASK &&
          Tag<std::uint32_t>(TIFFTAG_IMAGEWIDTH) == width_ &&
          Tag<std::uint32_t>(TIFFTAG_IMAGELENGTH) == height_)
        return true;
    }
    return false;
  }

  void ReadTags(RasterTags& tags) const {
    ReadGeoTiff({.pixel_scale = List<double>(kPixelScaleTag, TIFF_DOUBLE),
                 .tie_points = List<double>(kTiePointsTag, TIFF_DOUBLE),
                 .transformation = List<double>(kTransformationTag, TIFF_DOUBLE),
                 .keys = List<std::uint16_t>(kGeoKeysTag, TIFF_SHORT),
                 .key_numbers = List<double>(kGeoNumbersTag, TIFF_DOUBLE),
                 .key_text = Text(kGeoTextTag)},
                tags);
    tags.Try([&] { ReadGdalMetadata(Text(kGdalMetadataTag), tags); });
  }

  // Empty unless the tag is there with that type.
  template <typename Value>
  std::vector<Value> List(std::uint32_t tag, TIFFDataType type) const {
    const TIFFField* field = TIFFFindField(tiff_.get(), tag, TIFF_ANY);
    if (field == nullptr || TIFFFieldDataType(field) != type || TIFFFieldPassCount(field) == 0)
      return {};
    const Value* values = nullptr;
    std::uint32_t count = 0;
    if (TIFFFieldReadCount(field) == TIFF_VARIABLE2) {
      TIFFGetField(tiff_.get(), tag, &count, &values);
    } else {
      std::uint16_t short_count = 0;
      TIFFGetField(tiff_.get(), tag, &short_count, &values);
      count = short_count;
    }
    if (values == nullptr) return {};
    return {values, values + count};
  }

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
  std::string Text(std::uint32_t tag) const {
    const TIFFField* field = TIFFFindField(tiff_.get(), tag, TIFF_ANY);
    const char* text = nullptr;
    std::uint32_t count = 0;
    if (field == nullptr) return "";
    if (TIFFFieldPassCount(field) != 0) {
      TIFFGetField(tiff_.get(), tag, &count, &text);
    } else if (TIFFGetField(tiff_.get(), tag, &text) != 0) {
      count = std::strlen(text);
    }
    return text == nullptr ? "" : std::string(text, count);
  }

  std::optional<float> NoData() const {
    const std::string text = Text(kGdalNoDataTag);
    if (text.empty()) return std::nullopt;
    return std::strtof(text.c_str(), nullptr);
  }

  // A strip is a tile as wide as the image.
  Raster ReadBand(int band) {
    const std::size_t width = width_;
    const std::size_t height = height_;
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
    // A small image may claim huge tiles. Of those, only the rows that it has are decoded.
    constexpr std::size_t kLargeBlock = 64 << 20;
    std::vector<std::uint8_t> block(stride *
                                    (stride * rows > kLargeBlock ? std::min(rows, height) : rows));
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
  std::uint32_t width_ = 0;
  std::uint32_t height_ = 0;
  std::array<char, 256> error_{"the file is cut short"};
  std::unique_ptr<TIFF, void (*)(TIFF*)> tiff_{nullptr, TIFFClose};
};

}  // namespace

Tile ReadTiff(std::string_view bytes, const Decoding& decoding) {
  return TiffReader(bytes).Decode(decoding);
}

}  // namespace karst::inline raster
