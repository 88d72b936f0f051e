#include "server/sculpt/banks.h"

#include <algorithm>
#include <numbers>

namespace karst::inline sculpt {
namespace {

// Lengths are in cells.
constexpr double kMostReach = 128;
constexpr double kHair = 0.15;
constexpr double kUprightDegrees = 90;

// A piece of the top, as the places where the ground is probed.
struct Footprint {
  struct Rib {
    glm::dvec3 rim;
    glm::dvec3 outward;
  };

  // Ribs all round from `from` to `to`, which are level and at right angles, and on as far again.
  void AddFan(glm::dvec3 center, glm::dvec3 from, glm::dvec3 to, double rounding, int quarters) {
    const int of_a_quarter = std::clamp(static_cast<int>(1.5 * rounding), 8, 24);
    for (int i = 0; i < quarters * of_a_quarter; ++i) {
      const double angle = std::numbers::pi / 2 * i / of_a_quarter;
      const glm::dvec3 outward = from * std::cos(angle) + to * std::sin(angle);
      ribs.push_back({center + outward * rounding, outward});
    }
  }

  glm::dvec3 up{0, 1, 0};
  double radius = 0;
  std::vector<Rib> ribs;
  std::vector<glm::dvec3> inside;
};

// Evenly from -half to half, a cell apart if no more than `most` steps allow it.
std::vector<double> Across(double half, double most) {
  const double steps = std::clamp(std::ceil(2 * half), 1.0, most);
  std::vector<double> places;
  for (int i = 0; i <= steps; ++i) places.push_back(half * (2 * i / steps - 1));
  return places;
}

Footprint OfPad(const kernel::Piece& pad) {
  const auto axis = [&](glm::vec3 own) {
    return glm::dvec3(kernel::Rotate(-glm::vec3(pad.c), pad.c.w, own));
  };
  const glm::dvec3 center = glm::dvec3(pad.anchor) + glm::dvec3(pad.a);
  const double rounding = pad.a.w;
  glm::dvec2 half(pad.b.x, pad.b.z);
  glm::dvec3 x = axis({1, 0, 0});
  glm::dvec3 z = axis({0, 0, 1});
  Footprint print{axis({0, 1, 0}), std::sqrt((half.x + rounding) * (half.y + rounding))};
  for (const double u : Across(half.x + rounding, 32)) {
    for (const double v : Across(half.y + rounding, 32)) {
      if (rounding == 0 || std::hypot(u, v) <= rounding)
        print.inside.push_back(center + x * u + z * v);
    }
  }
  for (int side = 0; side < 4; ++side) {
    for (const double v : rounding == 0 ? Across(half.y, 32) : std::vector<double>())
      print.ribs.push_back({center + x * half.x + z * v, x});
    print.AddFan(center + x * half.x + z * half.y, x, z, rounding, 1);
    x = std::exchange(z, -x);
    std::swap(half.x, half.y);
  }
  return print;
}

Footprint OfLane(const kernel::Piece& lane) {
  const glm::dvec3 start = glm::dvec3(lane.anchor) + glm::dvec3(lane.a);
  const glm::dvec3 b(lane.b);
  const glm::dvec3 c(lane.c);
  const glm::dvec3 d(lane.d);
  Footprint print{.radius = lane.a.w};
  const double steps = std::clamp(std::ceil(glm::length(b + c + d)), 1.0, 16.0);
  for (int i = 0; i <= steps; ++i) {
    const double t = i / steps;
    const glm::dvec3 place = start + (b + (c + d * t) * t) * t;
    glm::dvec3 side = glm::cross(b + (2.0 * c + 3.0 * d * t) * t, print.up);
    side = glm::length(side) > 1e-9 ? glm::normalize(side) : glm::dvec3(1, 0, 0);
    const glm::dvec3 ahead = glm::cross(print.up, side);
    for (const double u : Across(print.radius, 6)) print.inside.push_back(place + side * u);
    for (const double way : {-1.0, 1.0})
      print.ribs.push_back({place + side * (way * print.radius), side * way});
    if (i == 0 && lane.c.w == 0) print.AddFan(place, side, -ahead, print.radius, 2);
    if (i == steps && lane.d.w == 1) print.AddFan(place, side, ahead, print.radius, 2);
  }
  return print;
}

// The bank on one side of a footprint. For one that fills, all is upside down, and "ground" is air.
class BankFitter {
 public:
  BankFitter(const Region& region, const Footprint& print, bool cuts)
      : region_(region), print_(print), cuts_(cuts), up_(cuts ? print.up : -print.up) {}

  // With its reach in cells.
  Bank Fit(double least_degrees, double most_spread) {
    double over_top = 0;
    for (const glm::dvec3& place : print_.inside) Raise(over_top, place, 0);
    for (const Footprint::Rib& rib : print_.ribs) Raise(over_top, rib.rim, 0);
    for (degrees_ = least_degrees; degrees_ < kUprightDegrees; degrees_ += degrees_ < 70 ? 10 : 5) {
      const double most_reach = std::min(std::max(most_spread * slope(), 1.0), kMostReach);
      double need = over_top;
      ends_.clear();
      for (const Footprint::Rib& rib : print_.ribs) {
        if (ReachFor(need) <= most_reach) ends_.push_back(Follow(rib, most_reach, need));
      }
      reach_ = ReachFor(need);
      if (reach_ <= most_reach && !StraysWith(reach_)) return {degrees_, reach_};
    }
    ends_.clear();
    return {degrees_ = kUprightDegrees, reach_ = std::min(ReachFor(over_top), kMostReach)};
  }

  // Whether the bank that was fitted would change more if it had this reach.
  bool HarmsWith(double reach) const {
    return reach > reach_ &&
           (StraysWith(reach) || std::ranges::any_of(print_.inside, [&](glm::dvec3 place) {
              return HasGround(place, reach_, reach);
            }));
  }

 private:
  // With a margin for what stands between the probes.
  static double ReachFor(double need) { return std::ceil(1.1 * need + 0.5); }

  double slope() const { return std::tan(glm::radians(degrees_)); }

  bool IsGround(glm::dvec3 place, double height) const {
    place += up_ * height;
    return region_.Narrow({place, place}).IsSolid(place) == cuts_;
  }

  bool HasGround(glm::dvec3 place, double from, double to) const {
    const double steps = std::clamp(std::ceil(to - from), 1.0, 12.0);
    for (int i = 0; i < steps; ++i) {
      if (IsGround(place, std::lerp(to, from, i / steps))) return true;
    }
    return false;
  }

  // Raises `need` to the top of the ground that goes on without a gap from `height` over `place`.
  void Raise(double& need, glm::dvec3 place, double height) const {
    if (need > kMostReach || !IsGround(place, std::max(need, height + kHair))) return;
    for (height += kHair; height <= kMostReach && IsGround(place, height);) height += 0.5;
    need = std::max(need, height);
  }

  // How far out along a rib the bank is in the ground. It goes on over a shallow dip, but not into
  // a wall that stands beyond one.
  double Follow(const Footprint::Rib& rib, double most_reach, double& need) const {
    constexpr double kShallow = 2;
    const double step = std::cos(glm::radians(degrees_));
    double end = 0;
    bool is_over_a_dip = false;
    for (int i = 0; need <= most_reach; ++i) {
      const double out = (i + 0.5) * step;
      const glm::dvec3 place = rib.rim + rib.outward * out;
      const double height = out * slope();
      if (height > most_reach + kShallow) break;
      const bool is_in_ground = IsGround(place, height + kHair);
      if (is_in_ground ? is_over_a_dip && IsGround(place, height + kShallow)
                       : i == 0 || !IsGround(place, height - kShallow))
        break;
      is_over_a_dip = !is_in_ground;
      if (is_over_a_dip) continue;
      Raise(need, place, height);
      end = out;
    }
    return end;
  }

  // Whether the cone holds ground beyond where the bank has ended.
  bool StraysWith(double reach) const {
    const double spread = reach / slope() + 2 * kHair;
    for (std::size_t i = 0; i < ends_.size(); ++i) {
      const Footprint::Rib& rib = print_.ribs[i];
      const double steps = std::min(std::ceil(spread - ends_[i] - 1), 24.0);
      for (int k = 0; k < std::max(steps, 1.0); ++k) {
        const double out = std::lerp(spread, ends_[i] + 1, k / std::max(steps, 1.0));
        const double bank = std::min(out * slope() + kHair, reach);
        if (HasGround(rib.rim + rib.outward * out, bank, reach)) return true;
      }
    }
    return false;
  }

  const Region& region_;
  const Footprint& print_;
  const bool cuts_;
  const glm::dvec3 up_;
  double degrees_ = 0;
  double reach_ = 0;
  std::vector<double> ends_;  // Along each rib.
};

}  // namespace

Levelling FitBanks(Workbench& terrain, Brush level, bool was_asked_for, double most_cells) {
  constexpr double kLeastCommonReach = 2;
  const double cell_size = terrain.definition().cell_size;
  level.levelling.reach = cell_size;
  CompileBrush(level, cell_size);  // For its checks.
  const std::vector<BrushPiece> top = TopOf(level, cell_size);
  const glm::dvec3 size = BoundsOf(top).size();
  const double room = std::max((most_cells - std::max({size.x, size.y, size.z})) / 2 - 2, 0.0);

  std::vector<Footprint> prints;
  std::vector<Region> regions;
  const auto most_spread = [&](const Footprint& print) {
    return std::min(
        room, was_asked_for ? std::max(10 * print.radius, 64.0) : std::max(3 * print.radius, 6.0));
  };
  for (const BrushPiece& piece : top) {
    const bool is_lane = std::holds_alternative<Tube>(level.shape);
    const Footprint& print =
        prints.emplace_back(is_lane ? OfLane(piece.piece) : OfPad(piece.piece));
    const glm::dvec3 more = glm::abs(print.up) * kMostReach + most_spread(print) + 16.0;
    regions.push_back(terrain.Glance({piece.bounds.min - more, piece.bounds.max + more}));
  }
  std::vector<BankFitter> fitters;
  std::vector<Bank> banks;
  for (const bool cuts : {false, true}) {
    for (std::size_t i = 0; i < top.size(); ++i) {
      banks.push_back(fitters.emplace_back(regions[i], prints[i], cuts)
                          .Fit(level.levelling.bank_degrees, most_spread(prints[i])));
    }
  }

  // One bank for all is what older servers can read.
  const double degrees = banks[0].degrees;
  const double reach = std::max(std::ranges::max(banks, {}, &Bank::reach).reach, kLeastCommonReach);
  if (std::ranges::count(banks, degrees, &Bank::degrees) == std::ssize(banks) &&
      std::ranges::none_of(fitters, [&](const BankFitter& each) { return each.HarmsWith(reach); }))
    return {degrees, reach * cell_size, level.levelling.up};
  for (Bank& bank : banks) bank.reach *= cell_size;
  return {level.levelling.bank_degrees, 0, level.levelling.up, std::move(banks)};
}

}  // namespace karst::inline sculpt
