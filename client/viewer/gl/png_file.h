#pragma once

#include <cstdint>
#include <glm/vec2.hpp>
#include <span>
#include <string>

namespace karst::viewer {

// `rgb` has three bytes a pixel, the bottom row first. Throws if the file cannot be written.
void WritePng(const std::string& path, glm::ivec2 size, std::span<const std::uint8_t> rgb);

}  // namespace karst::viewer
