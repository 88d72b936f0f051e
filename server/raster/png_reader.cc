#include <fmt/format.h>
#include <png.h>

#include <cstring>
#include <stdexcept>

#include "server/raster/raster_formats.h"

namespace karst {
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

  Raster Decode(int max_side) {
    png_read_info(png_, info_);
    Raster raster{.width = static_cast<int>(png_get_image_width(png_, info_)),
                  .height = static_cast<int>(png_get_image_height(png_, info_))};
    CheckRasterSize(raster.width, raster.height, max_side);
    if (png_get_color_type(png_, info_) == PNG_COLOR_TYPE_PALETTE) png_set_palette_to_rgb(png_);
    png_set_packing(png_);
    png_set_strip_alpha(png_);
    png_set_interlace_handling(png_);
    png_read_update_info(png_, info_);

    const std::size_t stride = png_get_rowbytes(png_, info_);
    std::vector<png_byte> pixels(stride * raster.height);
    std::vector<png_bytep> rows(raster.height);
    for (int y = 0; y < raster.height; ++y) rows[y] = &pixels[y * stride];
    png_read_image(png_, rows.data());

    const std::size_t depth = png_get_bit_depth(png_, info_) / 8;
    const std::size_t step = depth * png_get_channels(png_, info_);
    raster.values.reserve(pixels.size() / step);
    for (std::size_t i = 0; i < pixels.size(); i += step) {
      const png_byte* p = &pixels[i];
      if (step > depth && std::memcmp(p, p + depth, 2 * depth) != 0)
        RefuseColour(i / step, raster.width);
      raster.values.push_back(depth == 2 ? p[0] << 8 | p[1] : p[0]);
    }
    return raster;
  }

 private:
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

Raster ReadPng(std::string_view bytes, int max_side) { return PngReader(bytes).Decode(max_side); }

}  // namespace karst
