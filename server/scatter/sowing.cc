#include "server/scatter/sowing.h"

#include <algorithm>
#include <span>

#include "karst/codec/objects.h"
#include "server/field/probes.h"
#include "server/scatter/thickness.h"

namespace karst::inline scatter {
namespace {

// How much of its square a candidate may stray over. The rest keeps neighbours apart.
constexpr double kJitter = 0.8;

// The finaliser of SplitMix64.
std::uint64_t Mixed(std::uint64_t x) {
  x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9ULL;
  x = (x ^ x >> 27) * 0x94D049BB133111EBULL;
  return x ^ x >> 31;
}

// The i-th of the numbers from 0 to 1 that `luck` holds.
double ShareOf(std::uint64_t luck, int i) {
  return (static_cast<double>(luck >> 16 * i & 0xFFFF) + 0.5) / 0x10000;
}

struct Candidate {
  int slot;
  std::uint64_t luck;
  Plumb line;
  glm::dvec3 foot;  // In cells. Until the ground is found, the line's base.
};
using Candidates = std::vector<Candidate>;

// The field at each one's foot, moved by `offset`.
std::vector<float> ValuesAt(Probes& probes, const Candidates& candidates, glm::dvec3 offset = {}) {
  std::vector<Position> points(candidates.size());
  std::ranges::transform(candidates, points.begin(),
                         [&](const Candidate& each) { return PositionAt(each.foot + offset); });
  return probes.At(points);
}

// Keeps those whose index passes `test`.
template <typename Test>
void Keep(Candidates& candidates, const Test& test) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    if (test(i)) candidates[kept++] = candidates[i];
  }
  candidates.resize(kept);
}

// Each test is made for all of a patch's candidates together, because that is several times as
// fast.
class Sower {
 public:
  Sower(const WorldDefinition& world, const Chart& chart, const PatchKey& key)
      : world_(world),
        chart_(chart),
        key_(key),
        rule_(world.scatter[key.rule]),
        seed_(Mixed(Mixed(rule_.name_hash + world.seed) + key.face)) {}

  std::vector<Object> Sow() const {
    Candidates candidates;
    for (int slot = 0; slot < kPatchSide * kPatchSide; ++slot) {
      if (const std::optional<Candidate> candidate = In(slot)) candidates.push_back(*candidate);
    }
    const bool density_needs_ground =
        world_.physics.vertical.center || rule_.density.tape().steps.back().uses_y;
    if (!density_needs_ground) KeepByDensity(candidates);
    PutOnTheGround(candidates);
    if (density_needs_ground) KeepByDensity(candidates);
    if (!rule_.materials.all()) KeepByMaterial(candidates);
    KeepBySlope(candidates);
    KeepByThickness(candidates);

    std::vector<Object> objects(candidates.size());
    std::ranges::transform(candidates, objects.begin(), [&](const Candidate& each) {
      const auto look = static_cast<std::uint8_t>(each.luck >> 48);
      return Object{IdOf(key_, world_) + each.slot,
                    Rounded(each.foot * world_.cell_size, world_),
                    TurnOfLook(look),
                    SizeOfLook(look, rule_.size.lo, rule_.size.hi),
                    key_.rule,
                    look};
    });
    return objects;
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

  std::optional<Candidate> In(int slot) const {
    const auto square =
        SquareFor(key_.place * kPatchSide + glm::ivec2(slot % kPatchSide, slot / kPatchSide));
    if (!square) return std::nullopt;
    const std::uint64_t luck = HashOf(*square, 0);
    const glm::dvec2 stray = glm::dvec2(ShareOf(luck, 0), ShareOf(luck, 1)) - 0.5;
    const glm::dvec2 place = (glm::dvec2(*square) + 0.5 + kJitter * stray) * rule_.spacing;
    if (!chart_.Has(place)) return std::nullopt;
    const Plumb line = chart_.LineAt(key_.face, Rounded({place, 0}, world_));
    return Candidate{slot, luck, line, line.base};
  }

  void KeepByDensity(Candidates& candidates) const {
    Probes probes(rule_.density);
    const std::vector<float> density = ValuesAt(probes, candidates);
    Keep(candidates, [&](std::size_t i) { return ShareOf(candidates[i].luck, 2) < density[i]; });
  }

  void PutOnTheGround(Candidates& candidates) const {
    std::vector<Plumb> lines(candidates.size());
    std::ranges::transform(candidates, lines.begin(), &Candidate::line);
    const std::vector<std::optional<double>> heights =
        Descend(world_.field, lines, chart_.lowest(), StepOfObjects(world_) / 4 / world_.cell_size);
    for (std::size_t i = 0; i < lines.size(); ++i)
      candidates[i].foot = lines[i].At(heights[i].value_or(0));
    Keep(candidates, [&](std::size_t i) {
      const bool is_drowned =
          !rule_.underwater && world_.physics.DepthAt(candidates[i].foot * world_.cell_size) > 0;
      return heights[i] && !is_drowned;
    });
  }

  void KeepByMaterial(Candidates& candidates) const {
    Probes probes(world_.material);
    const std::vector<float> material = ValuesAt(probes, candidates);
    Keep(candidates, [&](std::size_t i) {
      return rule_.materials[kernel::MaterialFrom(material[i], world_.palette.size())];
    });
  }

  void KeepBySlope(Candidates& candidates) const {
    constexpr double kAside = 0.5;
    Probes probes(world_.field);
    const std::vector<float> here = ValuesAt(probes, candidates);
    const std::vector<float> x = ValuesAt(probes, candidates, {kAside, 0, 0});
    const std::vector<float> y = ValuesAt(probes, candidates, {0, kAside, 0});
    const std::vector<float> z = ValuesAt(probes, candidates, {0, 0, kAside});
    Keep(candidates, [&](std::size_t i) {
      const glm::dvec3 gradient = glm::dvec3(x[i], y[i], z[i]) - double{here[i]};
      const glm::dvec3 up = candidates[i].line.up;
      const double rise = glm::dot(gradient, up);
      return rule_.slope.Contains(
          glm::degrees(std::atan2(glm::length(gradient - up * rise), rise)));
    });
  }

  void KeepByThickness(Candidates& candidates) const {
    std::vector<Position> points;
    for (const Candidate& each : candidates) {
      for (const double depth : kDepthsOfThickGround)
        points.push_back(PositionAt(each.foot - each.line.up * depth));
    }
    const std::vector<float> values = Probes(world_.field).At(points);
    const auto is_solid = [&](glm::dvec3 at) { return world_.field.At(PositionAt(at)) < 0; };
    Keep(candidates, [&](std::size_t i) {
      constexpr std::size_t kCount = kDepthsOfThickGround.size();
      return std::ranges::max(std::span(values).subspan(i * kCount, kCount)) < 0 ||
             LatticeHolds({candidates[i].foot, candidates[i].line.up}, is_solid);
    });
  }

  const WorldDefinition& world_;
  const Chart& chart_;
  const PatchKey key_;
  const ScatterRule& rule_;
  const std::uint64_t seed_;
};

}  // namespace

std::vector<Object> Sow(const WorldDefinition& world, const Chart& chart, const PatchKey& key) {
  return Sower(world, chart, key).Sow();
}

}  // namespace karst::inline scatter
