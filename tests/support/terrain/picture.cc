#include "tests/support/terrain/picture.h"

#include <png.h>

#include <stdexcept>

namespace karst::test {

Picture::Picture(const std::string& path) {
  png_image image{.version = PNG_IMAGE_VERSION};
  if (png_image_begin_read_from_file(&image, path.c_str()) != 0) {
    image.format = PNG_FORMAT_RGB;
    size_ = {image.width, image.height};
    pixels_.resize(std::size_t{image.width} * image.height);
    if (png_image_finish_read(&image, nullptr, pixels_.data(), 0, nullptr) != 0) return;
  }
  throw std::runtime_error(path + ": " + image.message);
}

glm::dvec3 Picture::Around(double x, double y) const {
  const glm::ivec2 center(glm::dvec2(size_) * glm::dvec2(x, y));
  glm::dvec3 sum(0);
  for (int i = 0; i < 25; ++i) {
    const glm::ivec2 at = glm::clamp(center + glm::ivec2(i % 5, i / 5) - 2, {0, 0}, size_ - 1);
    sum += glm::dvec3(pixels_[at.y * size_.x + at.x]);
  }
  return sum / 25.0;
}

}  // namespace karst::test
