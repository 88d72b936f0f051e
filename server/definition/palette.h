#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace karst::inline definition {

struct Material {
  std::string name;
  std::uint32_t color;        // 0xRRGGBB, in sRGB.
  std::uint32_t steep_color;  // Where the ground is too steep to hold the first.
  bool admin_only = false;
};

// Material ids count from 1: id n is element n - 1.
using Palette = std::vector<Material>;

inline constexpr std::size_t kMaxMaterials = 255;

// For worlds that name none. Stored brushes refer to these by id, so the list may only grow.
inline Palette DefaultPalette() {
  return {{"grass", 0x637C41, 0x9C9991},    {"rock", 0x9C9991, 0x9C9991},
          {"dirt", 0x7D5F41, 0x80664B},     {"sand", 0xD2BC8A, 0xBBA57C},
          {"snow", 0xF0F3F7, 0x8C8984},     {"brick", 0xA5553C, 0xA5553C},
          {"concrete", 0xB9B8B2, 0xB9B8B2}, {"asphalt", 0x47484C, 0x77736C}};
}

}  // namespace karst::inline definition
