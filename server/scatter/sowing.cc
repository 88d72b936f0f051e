#include "server/scatter/sowing.h"

#include <algorithm>
#include <map>
#include <numbers>
#include <set>
#include <span>

#include "karst/codec/objects.h"
#include "server/field/probes.h"
#include "server/scatter/hollows.h"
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
  std::uint64_t luck = 0;
  Plumb line;
  glm::dvec3 foot;  // In cells. Until the ground is found, the line's base.
  std::uint8_t look = static_cast<std::uint8_t>(luck >> 48);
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

// One rule on one face. Each test is made for many candidates together, because that is several
// times as fast. No candidate's fate depends on which others are there, so any of them can be sown
// again for the sake of a rule that keeps clear of this one.
class Sower {
 public:
  Sower(const WorldDefinition& world, const Chart& chart, int rule, int face)
      : world_(world),
        chart_(chart),
        index_(rule),
        face_(face),
        rule_(world.scatter[rule]),
        seed_(Mixed(Mixed(rule_.name_hash + world.seed) + face)) {}

  std::vector<Object> Sow(const PatchKey& key) const {
    Candidates candidates;
    for (int slot = 0; slot < kPatchSide * kPatchSide; ++slot) {
      const auto square = SquareFor(
          key.place * kPatchSide + glm::ivec2(slot % kPatchSide, slot / kPatchSide), key.tier);
      if (const auto candidate = square ? In(*square, slot) : std::nullopt)
        candidates.push_back(*candidate);
    }
    Sift(candidates);
    std::vector<Object> objects(candidates.size());
    std::ranges::transform(candidates, objects.begin(), [&](const Candidate& each) {
      return ObjectOf(each, IdOf(key, world_) + each.slot);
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

  // The one that stands for a block of that tier, unless it stands for a larger one too.
  std::optional<glm::ivec2> SquareFor(glm::ivec2 block, int tier) const {
    if (tier + 1 < kTiers && PartFor(block >> 1, tier + 1) == block) return std::nullopt;
    for (int level = tier; level > 0; --level) block = PartFor(block, level);
    return block;
  }

  std::optional<Candidate> In(glm::ivec2 square, int slot = 0) const {
    const std::uint64_t luck = HashOf(square, 0);
    const glm::dvec2 stray = glm::dvec2(ShareOf(luck, 0), ShareOf(luck, 1)) - 0.5;
    const glm::dvec2 place = (glm::dvec2(square) + 0.5 + kJitter * stray) * rule_.spacing;
    if (!chart_.Has(place)) return std::nullopt;
    const Plumb line = chart_.LineAt(face_, Rounded({place, 0}, world_));
    return Candidate{slot, luck, line, line.base};
  }

  Metres PlaceOf(const Candidate& each) const {
    return Rounded(each.foot * world_.cell_size, world_);
  }

  Object ObjectOf(const Candidate& each, std::uint64_t id = 0) const {
    return {id,
            PlaceOf(each),
            TurnOfLook(each.look),
            SizeOfLook(each.look, rule_.size.lo, rule_.size.hi),
            index_,
            each.look};
  }

  // Out of the rock.
  Plumb AxisAt(const Candidate& each) const {
    return {each.foot,
            rule_.on == Habitat::kGround ? each.line.up : AxisOf(ObjectOf(each), world_).up};
  }

  // Leaves those that become objects.
  void Sift(Candidates& candidates) const {
    if (candidates.empty()) return;
    const bool density_needs_ground = world_.physics.vertical.center || rule_.stray() > 0 ||
                                      rule_.density.tape().steps.back().uses_y;
    if (!density_needs_ground) KeepByDensity(candidates);
    PutOnTheGround(candidates);
    if (rule_.on != Habitat::kGround) PutInCaves(candidates);
    if (!rule_.underwater) KeepDry(candidates);
    if (density_needs_ground) KeepByDensity(candidates);
    if (!rule_.materials.all()) KeepByMaterial(candidates);
    KeepBySlope(candidates);
    KeepByThickness(candidates);
    if (rule_.on != Habitat::kGround) KeepByRoom(candidates);
    for (const Clearance& clearance : rule_.clear_of) KeepClear(candidates, clearance);
  }

  double tolerance() const { return StepOfObjects(world_) / 4 / world_.cell_size; }

  void KeepByDensity(Candidates& candidates) const {
    Probes probes(rule_.density);
    const std::vector<float> density = ValuesAt(probes, candidates);
    Keep(candidates, [&](std::size_t i) { return ShareOf(candidates[i].luck, 2) < density[i]; });
  }

  void PutOnTheGround(Candidates& candidates) const {
    std::vector<Plumb> lines(candidates.size());
    std::ranges::transform(candidates, lines.begin(), &Candidate::line);
    const std::vector<std::optional<double>> heights =
        Descend(world_.field, lines, chart_.lowest(), tolerance());
    for (std::size_t i = 0; i < lines.size(); ++i)
      candidates[i].foot = lines[i].At(heights[i].value_or(0));
    Keep(candidates, [&](std::size_t i) { return heights[i].has_value(); });
  }

  // From the ground above them.
  void PutInCaves(Candidates& candidates) const {
    std::vector<Sounding> soundings(candidates.size());
    std::ranges::transform(candidates, soundings.begin(), [&](const Candidate& each) {
      const double top = glm::dot(each.foot - each.line.base, each.line.up) - tolerance();
      const std::uint64_t luck = Mixed(each.luck);
      return Sounding{each.line,
                      {std::max(top - rule_.depth.hi / world_.cell_size, chart_.lowest_in_caves()),
                       top - rule_.depth.lo / world_.cell_size},
                      {ShareOf(luck, 0), ShareOf(luck, 1), ShareOf(luck, 2)}};
    });
    const std::vector<std::optional<glm::dvec3>> feet = FindInHollows(
        world_.field, rule_.on, soundings, rule_.stray() / world_.cell_size, tolerance());
    for (std::size_t i = 0; i < feet.size(); ++i)
      candidates[i].foot = feet[i].value_or(glm::dvec3(0));
    Keep(candidates, [&](std::size_t i) { return feet[i].has_value(); });
  }

  void KeepDry(Candidates& candidates) const {
    Keep(candidates, [&](std::size_t i) {
      return !(world_.physics.DepthAt(candidates[i].foot * world_.cell_size) > 0);
    });
  }

  void KeepByMaterial(Candidates& candidates) const {
    Probes probes(world_.material);
    const std::vector<float> material = ValuesAt(probes, candidates);
    Keep(candidates, [&](std::size_t i) {
      return rule_.materials[kernel::MaterialFrom(material[i], world_.palette.size())];
    });
  }

  // It also turns those on walls to face away from them.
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
      const bool is_wall = rule_.on == Habitat::kWall;
      if (is_wall) Face(candidates[i], gradient);
      const bool overhangs = rule_.on == Habitat::kCeiling || (is_wall && rise < 0);
      return rule_.slope.Contains(
          glm::degrees(std::atan2(glm::length(gradient - up * rise), overhangs ? -rise : rise)));
    });
  }

  // As nearly as a look allows, whose upper half is the turn in 16ths of a circle.
  void Face(Candidate& each, glm::dvec3 way) const {
    const glm::dvec3 own = glm::conjugate(world_.physics.vertical.FrameAt(PlaceOf(each))) * way;
    const auto sixteenths = std::lround(std::atan2(own.x, own.z) * 8 / std::numbers::pi);
    each.look = static_cast<std::uint8_t>((sixteenths & 15) << 4 | (each.look & 15));
  }

  void KeepByThickness(Candidates& candidates) const {
    std::vector<Position> points;
    for (const Candidate& each : candidates) {
      const Plumb axis = AxisAt(each);
      for (const double depth : kDepthsOfThickGround) points.push_back(PositionAt(axis.At(-depth)));
    }
    const std::vector<float> values = Probes(world_.field).At(points);
    const auto is_solid = [&](glm::dvec3 at) { return world_.field.At(PositionAt(at)) < 0; };
    Keep(candidates, [&](std::size_t i) {
      constexpr std::size_t kCount = kDepthsOfThickGround.size();
      return std::ranges::max(std::span(values).subspan(i * kCount, kCount)) < 0 ||
             LatticeHolds(AxisAt(candidates[i]), is_solid);
    });
  }

  // Nothing grows in a crack.
  void KeepByRoom(Candidates& candidates) const {
    constexpr std::size_t kCount = 4;
    std::vector<Position> points;
    for (const Candidate& each : candidates) {
      const Plumb axis = AxisAt(each);
      for (std::size_t i = 1; i <= kCount; ++i)
        points.push_back(PositionAt(axis.At(RootCells(world_) * static_cast<double>(i) / kCount)));
    }
    const std::vector<float> values = Probes(world_.field).At(points);
    Keep(candidates, [&](std::size_t i) {
      return std::ranges::min(std::span(values).subspan(i * kCount, kCount)) >= 0;
    });
  }

  // Where this rule's objects are sown, at least those within `distance` of any of `points`. Only
  // the squares near those are sown, since the points of a far tier span hundreds of patches.
  std::vector<Metres> PlacesNear(std::span<const Metres> points, double distance) const {
    const double reach = distance + rule_.stray() + 2 * StepOfObjects(world_);
    std::set<std::pair<int, int>> taken;
    Candidates candidates;
    for (const Metres point : points) {
      const auto [low, end] = chart_.SquaresNear(face_, index_, point, reach);
      for (int y = low.y; y < end.y; ++y) {
        for (int x = low.x; x < end.x; ++x) {
          const std::optional<Candidate> each = In({x, y});
          if (each && each->line.DistanceTo(point / world_.cell_size) * world_.cell_size <= reach &&
              taken.emplace(x, y).second)
            candidates.push_back(*each);
        }
      }
    }
    Sift(candidates);
    return PlacesOf(candidates);
  }

  std::vector<Metres> PlacesOf(const Candidates& candidates) const {
    std::vector<Metres> places(candidates.size());
    std::ranges::transform(candidates, places.begin(),
                           [&](const Candidate& each) { return PlaceOf(each); });
    return places;
  }

  void KeepClear(Candidates& candidates, const Clearance& clearance) const {
    const std::vector<Metres> places = PlacesOf(candidates);
    std::multimap<double, Metres> rivals;  // By x.
    for (int face = 0; face < chart_.faces(); ++face) {
      const Sower other(world_, chart_, clearance.rule, face);
      for (const Metres rival : other.PlacesNear(places, clearance.distance))
        rivals.emplace(rival.x, rival);
    }
    Keep(candidates, [&](std::size_t i) {
      return std::none_of(rivals.lower_bound(places[i].x - clearance.distance),
                          rivals.upper_bound(places[i].x + clearance.distance),
                          [&](const auto& rival) {
                            return glm::distance(rival.second, places[i]) < clearance.distance;
                          });
    });
  }

  const WorldDefinition& world_;
  const Chart& chart_;
  const int index_;  // Of the rule.
  const int face_;
  const ScatterRule& rule_;
  const std::uint64_t seed_;
};

}  // namespace

Plumb AxisOf(const Object& object, const WorldDefinition& world) {
  const Gravity& vertical = world.physics.vertical;
  const glm::dvec3 foot = object.position / world.cell_size;
  const Habitat habitat = world.scatter[object.rule].on;
  if (habitat == Habitat::kWall) {
    return {foot, vertical.FrameAt(object.position) *
                      glm::dvec3(std::sin(object.turn), 0, std::cos(object.turn))};
  }
  return {foot, vertical.UpAt(object.position) * (habitat == Habitat::kCeiling ? -1.0 : 1.0)};
}

std::vector<Object> Sow(const WorldDefinition& world, const Chart& chart, const PatchKey& key) {
  return Sower(world, chart, key.rule, key.face).Sow(key);
}

}  // namespace karst::inline scatter
