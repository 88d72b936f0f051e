#include <fmt/format.h>
#include <png.h>

#include <array>
#include <cmath>
#include <cstring>
#include <optional>
#include <stdexcept>

#include "server/raster/raster_formats.h"

namespace karst::inline raster {
namespace {

// libpng's simplified interface would apply gamma, which heights must not get.
class PngReader {
 public:
  explicit PngReader(std::string_view bytes)
      : rest_(bytes),
        png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, nullptr, Fail, IgnoreWarning)),
        info_(png_create_info_struct(png_)) {
    png_set_read_fn(png_, this, Read);
  }
  ~PngReader() { png_destroy_read_struct(&png_, &info_, nullptr); }
  PngReader(const PngReader&) = delete;
  PngReader& operator=(const PngReader&) = delete;

  Tile Decode(const Decoding& decoding) {
    png_read_info(png_, info_);
    Raster raster{.width = static_cast<int>(png_get_image_width(png_, info_)),
                  .height = static_cast<int>(png_get_image_height(png_, info_))};
    CheckRasterSize(raster.width, raster.height, decoding.max_side);
    const std::optional<Colour> clear = ClearColour();
    if (png_get_color_type(png_, info_) == PNG_COLOR_TYPE_PALETTE) png_set_palette_to_rgb(png_);
    png_set_packing(png_);
    png_set_interlace_handling(png_);
    png_read_update_info(png_, info_);

    const std::size_t stride = png_get_rowbytes(png_, info_);
    std::vector<png_byte> pixels(stride * raster.height);
    std::vector<png_bytep> rows(raster.height);
    for (int y = 0; y < raster.height; ++y) rows[y] = &pixels[y * stride];
    png_read_image(png_, rows.data());

    const std::size_t depth = png_get_bit_depth(png_, info_) / 8;
    const std::size_t channels = png_get_channels(png_, info_);
    const std::size_t step = depth * channels;
    const bool has_colours = channels >= 3;
    const bool has_alpha = channels % 2 == 0;
    if (decoding.packed_colours && (!has_colours || depth != 1)) RefusePackedColours();
    bool hides_pixels = false;
    raster.values.reserve(pixels.size() / step);
    for (std::size_t i = 0; i < pixels.size(); i += step) {
      const auto sample = [&](std::size_t channel) -> int {
        const png_byte* p = &pixels[i + channel * depth];
        return depth == 2 ? p[0] << 8 | p[1] : p[0];
      };
      const Colour colour = {sample(0), sample(has_colours ? 1 : 0), sample(has_colours ? 2 : 0)};
      const auto [red, green, blue] = colour;
      const bool is_hidden = has_alpha ? sample(channels - 1) == 0 : colour == clear;
      hides_pixels = hides_pixels || is_hidden;
      if (is_hidden && decoding.masks == Masks::kApply) {
        raster.values.push_back(NAN);
      } else if (decoding.packed_colours) {
        raster.values.push_back(red << 16 | green << 8 | blue);
      } else {
        if (red != green || red != blue) RefuseColour(i / step, raster.width);
        raster.values.push_back(red);
      }
    }
    return {.raster = std::move(raster), .mask = hides_pixels ? "alpha" : ""};
  }

 private:
  using Colour = std::array<int, 3>;

  // The one that a tRNS chunk makes transparent. libpng turns a palette's into alpha, and would do
  // so for grey too, but only while stretching samples of less than 8 bits.
  std::optional<Colour> ClearColour() const {
    png_color_16p key = nullptr;
    const int type = png_get_color_type(png_, info_);
    if (type == PNG_COLOR_TYPE_PALETTE || png_get_tRNS(png_, info_, nullptr, nullptr, &key) == 0 ||
        key == nullptr)
      return std::nullopt;
    if (type == PNG_COLOR_TYPE_GRAY) return Colour{key->gray, key->gray, key->gray};
    return Colour{key->red, key->green, key->blue};
  }

  static void Fail(png_structp, png_const_charp message) {
    throw std::invalid_argument(fmt::format("not a readable PNG ({})", message));
  }
  static void IgnoreWarning(png_structp, png_const_charp) {}
  static void Read(png_structp png, png_bytep out, std::size_t size) {
    std::string_view& rest = static_cast<PngReader*>(png_get_io_ptr(png))->rest_;
    if (size > rest.size()) Fail(png, "the file is cut short");
    std::memcpy(out, rest.data(), size);
    rest.remove_prefix(size);
  }

  std::string_view rest_;
  png_structp png_;
  png_infop info_;
};

}  // namespace

Tile ReadPng(std::string_view bytes, const Decoding& decoding) {
  return PngReader(bytes).Decode(decoding);
}

}  // namespace karst::inline raster
