// What a picture may cost: its effects, its resolution and its triangles.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace karst::viewer {

// Each has all that the one before has.
enum class Effects {
  kNone,    // Light and haze, worked out at the vertices.
  kLow,     // A few octaves of texture, and clouds.
  kMedium,  // Coarse shadows, which are redrawn in turns.
  kHigh,    // Light at each pixel, all the texture, and fine shadows.
  kFull,    // Antialiasing.
};

inline constexpr std::array<const char*, 5> kEffectsNames = {"none", "low", "medium", "high",
                                                             "full"};

inline const char* NameOf(Effects effects) { return kEffectsNames[static_cast<int>(effects)]; }

// The View.objects to ask for. The number of objects goes nearly with its square.
inline double ObjectShareOf(Effects effects) {
  constexpr std::array<double, 5> kShares = {0.12, 0.16, 0.22, 0.6, 1};
  return kShares[static_cast<int>(effects)];
}

// By default, the best that there is.
struct Quality {
  Effects effects = Effects::kFull;
  double scale = 1;                 // The world's width and height in pixels, over the window's.
  std::uint32_t max_triangles = 0;  // 0 means no budget.

  bool operator==(const Quality&) const = default;
};

// The parts of a quality that the user has chosen.
struct FixedQuality {
  std::optional<Effects> effects;
  std::optional<double> scale;
  std::optional<std::uint32_t> max_triangles;

  Quality Over(const Quality& quality) const;
};

// The qualities that a viewer moves between, the cheapest first. All have the parts that are fixed.
struct Ladder {
  std::vector<Quality> rungs;
  int software_rung = 0;  // Where a renderer that runs on the processor starts.
};

Ladder LadderFor(const FixedQuality& fixed);

// Such as "effects medium, scale 0.6, budget 120000".
std::string Describe(const Quality& quality);

}  // namespace karst::viewer
