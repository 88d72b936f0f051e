#include "server/scatter/sowing.h"

#include "karst/codec/objects.h"

namespace karst {
namespace {

// How much of its square a candidate may stray over. The rest keeps neighbours apart.
constexpr double kJitter = 0.8;

// The finaliser of SplitMix64.
std::uint64_t Mixed(std::uint64_t x) {
  x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9ULL;
  x = (x ^ x >> 27) * 0x94D049BB133111EBULL;
  return x ^ x >> 31;
}

class Sower {
 public:
  Sower(const WorldDefinition& world, const Chart& chart, const PatchKey& key)
      : world_(world),
        chart_(chart),
        key_(key),
        rule_(world.scatter[key.rule]),
        seed_(Mixed(Mixed(rule_.name_hash + world.seed) + key.face)),
        field_(world.field) {}

  std::optional<Object> In(int slot) {
    const auto square =
        SquareFor(key_.place * kPatchSide + glm::ivec2(slot % kPatchSide, slot / kPatchSide));
    if (!square) return std::nullopt;
    const std::uint64_t luck = HashOf(*square, 0);
    const auto share = [&](int i) {
      return (static_cast<double>(luck >> 16 * i & 0xFFFF) + 0.5) / 0x10000;
    };
    glm::dvec2 place =
        (glm::dvec2(*square) + 0.5 + kJitter * (glm::dvec2(share(0), share(1)) - 0.5)) *
        rule_.spacing;
    if (!chart_.Has(place)) return std::nullopt;
    place = Rounded({place, 0}, world_);
    const Plumb line = chart_.LineAt(key_.face, place);

    const auto is_dense_at = [&](glm::dvec3 point) {
      return share(2) < rule_.density.At(PositionAt(point));
    };
    const bool needs_ground =
        world_.physics.vertical.center || rule_.density.tape().steps.back().uses_y;
    if (!needs_ground && !is_dense_at(line.base)) return std::nullopt;
    const auto height =
        Descend(field_, line, chart_.lowest(), StepOfObjects(world_) / 4 / world_.cell_size);
    if (!height || (needs_ground && !is_dense_at(line.At(*height))) || !Suits(line, *height))
      return std::nullopt;
    const auto look = static_cast<std::uint8_t>(luck >> 48);
    return Object{IdOf(key_, world_) + slot,
                  Rounded(line.At(*height) * world_.cell_size, world_),
                  TurnOfLook(look),
                  SizeOfLook(look, rule_.size.lo, rule_.size.hi),
                  key_.rule,
                  look};
  }

 private:
  std::uint64_t HashOf(glm::ivec2 block, int level) const {
    return Mixed(Mixed(seed_ + level) ^ std::bit_cast<std::uint64_t>(block));
  }

  glm::ivec2 PartFor(glm::ivec2 block, int level) const {
    const std::uint64_t hash = HashOf(block, level);
    return 2 * block + glm::ivec2(hash & 1, hash >> 1 & 1);
  }

  // The one that stands for a block of the patch's tier, unless it stands for a larger one too.
  std::optional<glm::ivec2> SquareFor(glm::ivec2 block) const {
    if (key_.tier + 1 < kTiers && PartFor(block >> 1, key_.tier + 1) == block) return std::nullopt;
    for (int level = key_.tier; level > 0; --level) block = PartFor(block, level);
    return block;
  }

  bool Suits(const Plumb& line, double height) {
    const glm::dvec3 foot = line.At(height);
    if (!rule_.underwater && world_.physics.DepthAt(foot * world_.cell_size) > 0) return false;
    if (!rule_.materials.all() && !rule_.materials[kernel::MaterialFrom(
                                      world_.material.At(PositionAt(foot)), world_.palette.size())])
      return false;
    // Y comes first, while the column is still known.
    constexpr double kAside = 0.5;
    if (world_.physics.vertical.center) field_.Leave();
    const double here = field_.At(PositionAt(foot));
    glm::dvec3 gradient;
    for (const int axis : {1, 0, 2}) {
      glm::dvec3 aside = foot;
      aside[axis] += kAside;
      if (axis != 1) field_.Leave();
      gradient[axis] = field_.At(PositionAt(aside)) - here;
    }
    const double rise = glm::dot(gradient, line.up);
    return rule_.slope.Contains(
        glm::degrees(std::atan2(glm::length(gradient - line.up * rise), rise)));
  }

  const WorldDefinition& world_;
  const Chart& chart_;
  const PatchKey key_;
  const ScatterRule& rule_;
  const std::uint64_t seed_;
  Field::Column field_;
};

}  // namespace

std::vector<Object> Sow(const WorldDefinition& world, const Chart& chart, const PatchKey& key) {
  Sower sower(world, chart, key);
  std::vector<Object> objects;
  for (int slot = 0; slot < kPatchSide * kPatchSide; ++slot) {
    if (const std::optional<Object> object = sower.In(slot)) objects.push_back(*object);
  }
  objects.shrink_to_fit();
  return objects;
}

}  // namespace karst
