#include "client/viewer/gl/image.h"

#include <stb/stb_image.h>
#include <stb/stb_image_resize.h>

#include <cstring>
#include <memory>
#include <span>
#include <stdexcept>

namespace karst::viewer {

Image DecodeImage(std::string_view bytes) {
  constexpr int kMostSide = 8192;
  const auto* data = reinterpret_cast<const stbi_uc*>(bytes.data());
  const int length = static_cast<int>(bytes.size());
  Image image;
  int channels = 0;
  if (stbi_info_from_memory(data, length, &image.size.x, &image.size.y, &channels) != 0 &&
      std::max(image.size.x, image.size.y) > kMostSide) {
    throw std::invalid_argument("its picture is too large");
  }
  const std::unique_ptr<stbi_uc, void (*)(void*)> pixels(
      stbi_load_from_memory(data, length, &image.size.x, &image.size.y, &channels, STBI_rgb_alpha),
      stbi_image_free);
  if (!pixels) throw std::invalid_argument("its picture is damaged");
  image.pixels.resize(static_cast<std::size_t>(image.size.x) * image.size.y);
  std::memcpy(&image.pixels[0].r, pixels.get(), std::span(image.pixels).size_bytes());
  return image;
}

Image ResizeImage(const Image& image, int side) {
  if (image.size == glm::ivec2(side)) return image;
  Image square{glm::ivec2(side), std::vector<glm::u8vec4>(static_cast<std::size_t>(side) * side)};
  stbir_resize_uint8_srgb_edgemode(&image.pixels[0].r, image.size.x, image.size.y, 0,
                                   &square.pixels[0].r, side, side, 0, 4, STBIR_ALPHA_CHANNEL_NONE,
                                   0, STBIR_EDGE_WRAP);
  return square;
}

}  // namespace karst::viewer
