#include "client/viewer/quality/quality.h"

#include <sstream>

namespace karst::viewer {
namespace {

// Each rung costs roughly a quarter more than the one before. The budget has few and large steps,
// since each makes the server send the whole view again. Shadows outlast much of the resolution,
// because they shape the land and darken the caves.
constexpr Quality kRungs[] = {{Effects::kNone, 0.3, 80'000},
                              {Effects::kLow, 0.35, 80'000},
                              {Effects::kLow, 0.35, 160'000},
                              {Effects::kLow, 0.45, 160'000},
                              {Effects::kMedium, 0.45, 160'000},
                              {Effects::kMedium, 0.55, 160'000},
                              {Effects::kMedium, 0.7, 160'000},
                              {Effects::kMedium, 0.85, 160'000},
                              {Effects::kMedium, 1, 160'000},
                              {Effects::kMedium, 1, 400'000},
                              {Effects::kHigh, 0.7, 400'000},
                              {Effects::kHigh, 0.85, 400'000},
                              {Effects::kHigh, 0.85, 0},
                              {Effects::kHigh, 1, 0},
                              {Effects::kFull, 1, 0}};

// About what two cores can draw.
constexpr Quality kSoftwareStart = {Effects::kMedium, 0.45, 160'000};

}  // namespace

Quality FixedQuality::Over(const Quality& quality) const {
  return {effects.value_or(quality.effects), scale.value_or(quality.scale),
          max_triangles.value_or(quality.max_triangles)};
}

Ladder LadderFor(const FixedQuality& fixed) {
  Ladder ladder;
  for (const Quality& free : kRungs) {
    const Quality rung = fixed.Over(free);
    // Where fixed effects no longer pay for a lower scale, that step would be one down.
    const bool rises =
        ladder.rungs.empty() ||
        (rung != ladder.rungs.back() &&
         (rung.effects > ladder.rungs.back().effects || rung.scale >= ladder.rungs.back().scale));
    if (rises) ladder.rungs.push_back(rung);
    if (free == kSoftwareStart) ladder.software_rung = static_cast<int>(ladder.rungs.size()) - 1;
  }
  return ladder;
}

std::string Describe(const Quality& quality) {
  std::ostringstream text;
  text << "effects " << NameOf(quality.effects) << ", scale " << quality.scale << ", ";
  if (quality.max_triangles == 0) {
    text << "no budget";
  } else {
    text << "budget " << quality.max_triangles;
  }
  return text.str();
}

}  // namespace karst::viewer
