#pragma once

#include <glm/glm.hpp>
#include <string_view>
#include <vector>

namespace karst::viewer {

// In sRGB, with the top row first.
struct Image {
  glm::ivec2 size{1};
  std::vector<glm::u8vec4> pixels{glm::u8vec4(255)};
};

// Of a PNG or a JPEG. Throws std::invalid_argument.
Image DecodeImage(std::string_view bytes);

// As a square that still tiles.
Image ResizeImage(const Image& image, int side);

}  // namespace karst::viewer
