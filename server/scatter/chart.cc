#include "server/scatter/chart.h"

#include <algorithm>
#include <numbers>

#include "server/scatter/sowing.h"

namespace karst::inline scatter {
namespace {

constexpr double kHalfAFace = std::numbers::pi / 4;
// No place of a patch is farther from its middle than this share of its side, even where a face
// bends.
constexpr double kCornerOfAPatch = 0.9;

// Across a face, down it, and out of it.
glm::dmat3 AxesOf(int face) {
  glm::dmat3 axes(0);
  axes[0][(face / 2 + 1) % 3] = 1;
  axes[1][(face / 2 + 2) % 3] = 1;
  axes[2][face / 2] = face % 2 == 0 ? 1 : -1;
  return axes;
}

}  // namespace

Chart::Chart(const WorldDefinition& world) : world_(world), center_(world.physics.vertical.center) {
  constexpr double kMostRelief = 20'000;
  if (!center_ || world.scatter.empty()) return;
  std::vector<Plumb> lines(faces());
  for (int face = 0; face < faces(); ++face)
    lines[face] = {*center_ / world.cell_size, AxesOf(face)[2]};
  int found = 0;
  for (const std::optional<double> height : Descend(world.field, lines, 0, 1)) {
    radius_ += height.value_or(0) * world.cell_size;
    found += height.has_value();
  }
  radius_ = std::max(radius_ / std::max(found, 1), world.cell_size);
  relief_ = std::min(radius_ / 3, kMostRelief);
}

bool Chart::Has(glm::dvec2 place) const {
  const double limit = center_ ? kHalfAFace * radius_ : kWorldCells * world_.cell_size;
  return std::max(std::abs(place.x), std::abs(place.y)) < limit;
}

Plumb Chart::LineAt(int face, glm::dvec2 place) const {
  if (!center_) return {glm::dvec3(place.x, 0, place.y) / world_.cell_size, {0, 1, 0}};
  const glm::dvec2 angles = glm::clamp(place / radius_, -kHalfAFace, kHalfAFace);
  return {*center_ / world_.cell_size,
          glm::normalize(AxesOf(face) * glm::dvec3(glm::tan(angles), 1))};
}

std::optional<PatchKey> Chart::PatchAt(int rule, int tier, Metres point) const {
  int face = 0;
  if (center_) {
    const glm::dvec3 out = point - *center_;
    if (std::abs(glm::length(out) - radius_) > relief_) return std::nullopt;
    face = std::ranges::max({0, 1, 2, 3, 4, 5}, {},
                            [&](int i) { return glm::dot(out, AxesOf(i)[2]); });
  }
  const Range range = RangeOn(face, rule, tier, point, {0, 0});
  return range.count() > 0 ? std::optional(range.low) : std::nullopt;
}

Aabb Chart::ColumnOf(const PatchKey& key) const {
  const double side = SideOf(world_.scatter[key.rule], key.tier);
  const Plumb middle = LineAt(key.face, (glm::dvec2(key.place) + 0.5) * side);
  if (!center_) {
    const glm::dvec3 half(side / 2 / world_.cell_size + 1, 2 * kWorldCells,
                          side / 2 / world_.cell_size + 1);
    return {middle.base - half, middle.base + half};
  }
  const glm::dvec3 deep = middle.At((radius_ - relief_) / world_.cell_size);
  const glm::dvec3 high = middle.At((radius_ + relief_) / world_.cell_size);
  return Aabb{glm::min(deep, high), glm::max(deep, high)}.Grown(
      kCornerOfAPatch * side * (1 + relief_ / radius_) / world_.cell_size);
}

Chart::Tiles Chart::TilesOn(int face, double side, int parts, Metres center,
                            glm::dvec2 reach) const {
  glm::dvec2 low = glm::dvec2(center.x, center.z) - reach;
  glm::dvec2 high = glm::dvec2(center.x, center.z) + reach;
  for (int i = 0; i < 2 && center_; ++i) {
    const glm::dvec3 own = (center - *center_) * AxesOf(face);
    const double angle = std::atan2(own[i], own.z);
    const double sine = reach[i] / std::hypot(own[i], own.z);
    const double spread = sine < 1 ? std::asin(sine) : 2 * std::numbers::pi;
    low[i] = radius_ * std::max(angle - spread, -kHalfAFace - 1e-12);
    high[i] = radius_ * std::min(angle + spread, kHalfAFace + 1e-12);
  }
  if (low.x > high.x || low.y > high.y) return {};
  const double most = parts * (center_ ? PatchKey::kMostOnAFace : PatchKey::kMostOnAPlane);
  return {glm::clamp(glm::floor(low / side), -most, most),
          glm::clamp(glm::floor(high / side) + 1.0, -most, most)};
}

Chart::Range Chart::RangeOn(int face, int rule, int tier, Metres center, glm::dvec2 reach) const {
  const auto [low, end] = TilesOn(face, SideOf(world_.scatter[rule], tier), 1, center, reach);
  return {{rule, tier, face, low}, end - low};
}

Chart::Tiles Chart::SquaresNear(int face, int rule, Metres point, double distance) const {
  // All of a planet's lines pass near its centre, so a pit must not count as deeper than this.
  if (center_ && glm::distance(point, *center_) < radius_ - relief_)
    point = *center_ + world_.physics.vertical.UpAt(point) * (radius_ - relief_);
  return TilesOn(face, world_.scatter[rule].spacing, kPatchSide << (kTiers - 1), point,
                 glm::dvec2(distance));
}

double Chart::MarginOf(int rule) const {
  const double stray = world_.scatter[rule].stray();
  return stray > 0 ? stray + RootCells(world_) * world_.cell_size : 0;
}

std::vector<Chart::Range> Chart::PatchesIn(int rule, int tier, const Aabb& box) const {
  const Metres half = box.Grown(1).size() / 2.0 * world_.cell_size + MarginOf(rule);
  const glm::dvec2 reach = center_ ? glm::dvec2(glm::length(half)) : glm::dvec2(half.x, half.z);
  std::vector<Range> ranges(faces());
  for (int face = 0; face < faces(); ++face)
    ranges[face] = RangeOn(face, rule, tier, box.center() * world_.cell_size, reach);
  return ranges;
}

std::vector<PatchKey> Chart::PatchesNear(int rule, int tier, Metres eye, double distance) const {
  if (center_ && glm::distance(eye, *center_) > radius_ + relief_ + distance) return {};
  distance += MarginOf(rule);
  // Lines draw together below a planet's ground.
  if (center_ && world_.scatter[rule].on != Habitat::kGround)
    distance *= radius_ / (radius_ - relief_);
  const double side = SideOf(world_.scatter[rule], tier);
  const Metres below =
      center_ ? *center_ + world_.physics.vertical.UpAt(eye) * radius_ : Metres(eye.x, 0, eye.z);
  const double farthest = distance + side * kCornerOfAPatch;
  std::vector<PatchKey> keys;
  for (int face = 0; face < faces(); ++face) {
    const Range range = RangeOn(face, rule, tier, below, glm::dvec2(distance));
    for (std::uint64_t i = 0; i < range.count(); ++i) {
      const Plumb middle = LineAt(face, (glm::dvec2(range[i].place) + 0.5) * side);
      const glm::dvec3 away =
          glm::abs(middle.At(radius_ / world_.cell_size) * world_.cell_size - below);
      if (center_ ? glm::length(away) <= farthest
                  : glm::length(glm::max(away - side / 2, 0.0)) <= distance)
        keys.push_back(range[i]);
    }
  }
  return keys;
}

}  // namespace karst::inline scatter
