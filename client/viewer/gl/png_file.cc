#include "client/viewer/gl/png_file.h"

#include <png.h>

#include <cerrno>
#include <fstream>
#include <system_error>

namespace karst::viewer {

// It encodes in memory because libpng's own file writer deletes whatever it fails to write to.
void WritePng(const std::string& path, glm::ivec2 size, std::span<const std::uint8_t> rgb) {
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = size.x;
  image.height = size.y;
  image.format = PNG_FORMAT_RGB;
  png_alloc_size_t length = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(length, '\0');
  if (!png_image_write_to_memory(&image, bytes.data(), &length, 0, rgb.data(), -3 * size.x,
                                 nullptr)) {
    throw std::runtime_error("cannot encode " + path + ": " + image.message);
  }
  std::ofstream file(path, std::ios::binary);
  if (!file.write(bytes.data(), length).flush()) {
    throw std::system_error(errno, std::generic_category(), "cannot write " + path);
  }
}

}  // namespace karst::viewer
