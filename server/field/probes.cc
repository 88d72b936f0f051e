#include "server/field/probes.h"

#include "server/field/compute.h"
#include "server/field/noise.h"

namespace karst::inline field {
namespace {

bool AreInSameColumns(const PositionLanes& a, const PositionLanes& b) {
  return a.cell[0] == b.cell[0] && a.frac[0] == b.frac[0] && a.cell[2] == b.cell[2] &&
         a.frac[2] == b.frac[2];
}

Lanes<double> MetresOf(const PositionLanes& points, int axis, double cell_size) {
  const Lanes<int>& cell = points.cell[axis];
  const Lanes<int>& frac = points.frac[axis];
  return MapLanes([&](int i) { return MetresAt(cell[i], frac[i], cell_size); });
}

constexpr int CodeOf(Opcode opcode, bool wide) { return 2 * static_cast<int>(opcode) + int{wide}; }

// No instruction makes a constant, so that code is free.
constexpr Opcode kConversion = Opcode::kConstant;

// All groups, used or not: a loop of a fixed length is quicker than a shorter one.
template <typename From, typename To, typename Function>
void MapBank(To* __restrict to, const From* a, const From* b, const From* c,
             const Function& function) {
  for (std::size_t g = 0; g < kGroups; ++g) {
    for (int i = 0; i < kLanes; ++i) to[g][i] = function(a[g][i], b[g][i], c[g][i]);
  }
}

template <typename From, typename To = From>
void MapBank(const auto& linked, const auto& function) {
  MapBank(static_cast<Lanes<To>*>(linked.result), static_cast<const Lanes<From>*>(linked.a),
          static_cast<const Lanes<From>*>(linked.b), static_cast<const Lanes<From>*>(linked.c),
          function);
}

// False if it is none of these. With the opcode as a constant, a loop has no branch left.
template <typename Real, Opcode... kOpcodes>
bool ComputeBank(const auto& linked) {
  const auto run = [&](Opcode known) {
    MapBank<Real>(linked, [known](Real a, Real b, Real c) { return ComputeAs(known, a, b, c); });
    return true;
  };
  return ((linked.code == CodeOf(kOpcodes, std::is_same_v<Real, double>) && run(kOpcodes)) || ...);
}

// False if it is not arithmetic.
bool ComputeBank(const auto& linked) {
  using enum Opcode;
  if (ComputeBank<float, kAdd, kSubtract, kMultiply, kMin, kMax, kNegate, kAbs, kSquare, kSqrt,
                  kDivide, kSmoothStep, kIsPositive, kPow>(linked) ||
      ComputeBank<double, kAdd, kSubtract, kMultiply, kMin, kMax, kNegate, kAbs, kSquare, kSqrt,
                  kDivide>(linked))
    return true;
  if (linked.code == CodeOf(kConversion, true)) {
    MapBank<float, double>(linked, [](float a, float, float) { return a; });
  } else if (linked.code == CodeOf(kConversion, false)) {
    MapBank<double, float>(linked, [](double a, double, double) { return static_cast<float>(a); });
  } else if (linked.code == CodeOf(kSinTurns, false)) {
    MapBank<double, float>(linked, [](double a, double, double) { return SineOfTurns(a); });
  } else {
    return ComputeBank<float, kFloor, kExp, kEase>(linked) ||
           ComputeBank<double, kFloor, kAtan2, kEase>(linked);
  }
  return true;
}

// Where a shifted noise is, given the metres.
PositionLanes PlacesOf(const Lanes<double>& x, const Lanes<double>& y, const Lanes<double>& z,
                       double cell_size) {
  const double cells_per_metre = 1 / cell_size;
  PositionLanes places;
  for (int i = 0; i < kLanes; ++i)
    places.Set(i, kernel::PositionNear(x[i], y[i], z[i], cells_per_metre));
  return places;
}

}  // namespace

Probes::Probes(const Field& field, Vectors vectors, const std::optional<Aabb>& box)
    : field_(field),
      vectors_(vectors),
      program_(field, box),
      floats_(program_.registers[0]),
      doubles_(program_.registers[1]) {
  for (const auto& [place, value] : program_.constants) {
    for (std::size_t g = 0; g < kGroups; ++g) {
      place.wide ? doubles_[place.index][g].fill(value)
                 : floats_[place.index][g].fill(static_cast<float>(value));
    }
  }
}

void* Probes::BankOf(Register r) {
  if (r.index < 0) return nullptr;
  return r.wide ? static_cast<void*>(doubles_[r.index].data()) : floats_[r.index].data();
}

std::vector<Probes::Linked> Probes::Link(std::span<const Instruction> instructions) {
  std::vector<Linked> linked;
  linked.reserve(instructions.size());
  for (const Instruction& each : instructions) {
    const bool converts = each.kind == Instruction::Kind::kConvert;
    linked.push_back({CodeOf(converts ? kConversion : each.step.opcode, each.result.wide),
                      BankOf(each.result), BankOf(each.a), BankOf(converts ? each.a : each.b),
                      BankOf(each.c.index < 0 ? each.a : each.c), &each});
  }
  return linked;
}

std::vector<float> Probes::At(std::span<const Position> points) {
  std::vector<float> results(points.size());
  for (std::size_t first = 0; first < points.size(); first += kGroups * kLanes) {
    const std::size_t count = std::min(points.size() - first, kGroups * kLanes);
    std::array<PositionLanes, kGroups> lanes;
    for (std::size_t i = 0; i < count; ++i) lanes[i / kLanes].Set(i % kLanes, points[first + i]);
    const Points used(lanes.data(), (count + kLanes - 1) / kLanes);
    if (used.size() > 1 || !columns_ || !AreInSameColumns(*columns_, lanes[0])) MoveTo(used);
    const Values values = InColumns(used);
    for (std::size_t i = 0; i < count; ++i) results[first + i] = values[i / kLanes][i % kLanes];
    if (used.size() == 1) columns_ = lanes[0];
  }
  return results;
}

Probes::Values Probes::InColumns(Points points) {
  Run(for_points_, points);
  return {floats_[program_.value.index].data(), points.size()};
}

std::pair<Probes::Values, Probes::Values> Probes::Over(Points bottoms, Points tops) {
  Run(for_stretches_, bottoms, tops);
  return {{floats_[program_.least.index].data(), bottoms.size()},
          {floats_[program_.greatest.index].data(), bottoms.size()}};
}

void Probes::Run(std::span<const Linked> instructions, Points points, Points tops) {
  columns_.reset();
  WithVectors(vectors_, [&] {
    for (const Linked& linked : instructions) {
      if (ComputeBank(linked)) continue;
      Fetch(linked, linked.instruction->kind == Instruction::Kind::kTop ? tops : points);
    }
  });
}

// The steps that look at the points themselves.
void Probes::Fetch(const Linked& linked, Points points) const {
  const Step& step = linked.instruction->step;
  // Only if it is shifted.
  const auto* const x = static_cast<const Lanes<double>*>(linked.a);
  const auto* const y = static_cast<const Lanes<double>*>(linked.c);
  const auto* const z = static_cast<const Lanes<double>*>(linked.b);
  if (step.opcode == Opcode::kNoise) {
    const auto at = [&](Points places) {
      NoiseAt(field_.tape().noises[step.index], places, vectors_,
              {static_cast<Lanes<float>*>(linked.result), kGroups});
    };
    if (x == nullptr) return at(points);
    std::array<PositionLanes, kGroups> places;
    for (std::size_t g = 0; g < points.size(); ++g)
      places[g] = PlacesOf(x[g], y[g], z[g], field_.cell_size());
    return at({places.data(), points.size()});
  }
  auto* const results = static_cast<Lanes<double>*>(linked.result);
  for (std::size_t g = 0; g < points.size(); ++g) {
    if (step.opcode == Opcode::kCoordinate) {
      results[g] = MetresOf(points[g], step.index, field_.cell_size());
      continue;
    }
    const Heightmap& map = *field_.tape().heightmaps[step.index];
    const auto pixels = [&](int axis, const Lanes<double>* shifted, RasterAxis along) {
      const Lanes<double> metres =
          shifted != nullptr ? shifted[g] : MetresOf(points[g], axis, field_.cell_size());
      return MapLanes([&](int i) { return PixelsAt(metres[i], along); });
    };
    results[g] = map.Sample(pixels(0, x, map.Columns(step.value)),
                            pixels(2, z, map.Rows(step.value)), vectors_);
  }
}

}  // namespace karst::inline field
