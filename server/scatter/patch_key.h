// A rule has one candidate in each square of its spacing. Squares make blocks of 2 x 2, those make
// larger blocks, and each block picks one of its four parts to stand for it. A candidate's tier is
// the level of the largest block that it stands for. So each tier is a quarter as dense as the one
// below, and can be shown twice as far. Coming nearer only ever adds objects.
#pragma once

#include <cstdint>
#include <glm/glm.hpp>
#include <optional>

#include "server/definition/world_file.h"

namespace karst::inline scatter {

inline constexpr int kTiers = 5;
inline constexpr int kPatchSide = 16;  // In blocks of its tier.
inline constexpr int kTierOfPlanted = 1;

// The candidates of one rule and one tier, in one square of a Chart.
struct PatchKey {
  // Ids have room for no more.
  static constexpr int kMostOnAPlane = 1 << 18;
  static constexpr int kMostOnAFace = 1 << 16;

  int rule;  // An index.
  int tier;
  int face;
  glm::ivec2 place;

  bool operator==(const PatchKey&) const = default;
};

inline double SideOf(const ScatterRule& rule, int tier) {
  return rule.spacing * (kPatchSide << tier);
}

// Nobody sees far in a cave, so there all tiers end together.
inline double SightOf(const ScatterRule& rule, int tier) {
  return rule.on == Habitat::kGround ? rule.sight * (1 << tier) : rule.sight;
}

// An object's id is its patch's, plus the number of its block. The ids of planted ones are all
// less.
std::uint64_t IdOf(const PatchKey& key, const WorldDefinition& world);
std::optional<PatchKey> PatchOfId(std::uint64_t id, const WorldDefinition& world);

}  // namespace karst::inline scatter
