// From the lowest bit of an id: 8 for the block, 3 for the tier, 19 and 20 for the place, and the
// rule's number. The faces of a planet lie side by side in the 20. Stored worlds depend on this.
#include "server/scatter/patch_key.h"

#include <algorithm>

namespace karst::inline scatter {
namespace {

constexpr int kTierShift = 8;
constexpr int kRowShift = 11;
constexpr int kColumnShift = 30;
constexpr int kRuleShift = 64 - ScatterRule::kNumberBits;
constexpr int kFaceWidth = 2 * PatchKey::kMostOnAFace;

int Bits(std::uint64_t id, int from, int to) {
  return static_cast<int>(id >> from & ((1U << (to - from)) - 1));
}

}  // namespace

std::uint64_t IdOf(const PatchKey& key, const WorldDefinition& world) {
  const int first = world.physics.vertical.center ? key.face * kFaceWidth + PatchKey::kMostOnAFace
                                                  : PatchKey::kMostOnAPlane;
  return std::uint64_t{world.scatter[key.rule].number} << kRuleShift |
         static_cast<std::uint64_t>(first + key.place.x) << kColumnShift |
         static_cast<std::uint64_t>(PatchKey::kMostOnAPlane + key.place.y) << kRowShift |
         static_cast<std::uint64_t>(key.tier) << kTierShift;
}

std::optional<PatchKey> PatchOfId(std::uint64_t id, const WorldDefinition& world) {
  const auto rule = std::ranges::find(world.scatter, id >> kRuleShift, &ScatterRule::number);
  const int column = Bits(id, kColumnShift, kRuleShift);
  const bool is_planet = world.physics.vertical.center.has_value();
  const PatchKey key{
      static_cast<int>(rule - world.scatter.begin()),
      Bits(id, kTierShift, kRowShift),
      is_planet ? column / kFaceWidth : 0,
      {is_planet ? column % kFaceWidth - PatchKey::kMostOnAFace : column - PatchKey::kMostOnAPlane,
       Bits(id, kRowShift, kColumnShift) - PatchKey::kMostOnAPlane}};
  if (rule == world.scatter.end() || key.tier >= kTiers || key.face >= 6 ||
      key.place.x >= PatchKey::kMostOnAPlane)
    return std::nullopt;
  return key;
}

}  // namespace karst::inline scatter
