#include "server/field/probes.h"

#include "server/field/compute.h"
#include "server/field/noise.h"

namespace karst::inline field {
namespace {

bool AreInSameColumns(const PositionLanes& a, const PositionLanes& b) {
  return a.cell[0] == b.cell[0] && a.frac[0] == b.frac[0] && a.cell[2] == b.cell[2] &&
         a.frac[2] == b.frac[2];
}

// With the opcode as a constant, the loop has no branch left. The others take the last line.
template <Opcode... kCommon>
Lanes<double> ComputeLanes(const Step& step, const Lanes<double>& a, const Lanes<double>& b) {
  Lanes<double> result{};
  const auto run = [&](const Step& known) {
    for (int i = 0; i < kLanes; ++i) result[i] = Compute(known, a[i], b[i]);
    return true;
  };
  const auto run_as = [&](Opcode opcode) {
    return step.wide ? run({.opcode = opcode, .wide = true}) : run({.opcode = opcode});
  };
  if (!((step.opcode == kCommon && run_as(kCommon)) || ...)) run(step);
  return result;
}

}  // namespace

std::vector<float> Probes::At(std::span<const Position> points) {
  std::vector<float> results(points.size());
  for (std::size_t first = 0; first < points.size(); first += kLanes) {
    const std::size_t count = std::min<std::size_t>(points.size() - first, kLanes);
    PositionLanes lanes;
    for (std::size_t i = 0; i < count; ++i) {
      for (int axis = 0; axis < 3; ++axis) {
        lanes.cell[axis][i] = points[first + i].cell[axis];
        lanes.frac[axis][i] = points[first + i].frac[axis];
      }
    }
    WithVectors(vectors_, [&] { Run(lanes); });
    for (std::size_t i = 0; i < count; ++i)
      results[first + i] = static_cast<float>(values_.back()[i]);
  }
  return results;
}

void Probes::Run(const PositionLanes& points) {
  using enum Opcode;
  const Tape& tape = field_.tape();
  const bool knows_columns = last_ && AreInSameColumns(*last_, points);
  last_ = points;
  const auto metres = [&](int axis) {
    Lanes<double> result{};
    for (int i = 0; i < kLanes; ++i)
      result[i] = MetresAt(points.cell[axis][i], points.frac[axis][i], field_.cell_size());
    return result;
  };
  for (StepId id = 0; id < std::ssize(tape.steps); ++id) {
    const Step& step = tape.steps[id];
    if (knows_columns && !step.uses_y) continue;
    Lanes<double>& values = values_[id];
    if (step.opcode == kConstant) {
      values.fill(step.value);
    } else if (step.opcode == kCoordinate) {
      values = metres(step.index);
    } else if (step.opcode == kNoise) {
      const Lanes<float> noise = NoiseAt(tape.noises[step.index], points, vectors_);
      for (int i = 0; i < kLanes; ++i) values[i] = noise[i];
    } else if (step.opcode == kHeightmap) {
      std::ranges::transform(metres(0), metres(2), values.begin(),
                             [&](double x, double z) { return HeightAt(tape, step, x, z); });
    } else {
      values = ComputeLanes<kNegate, kAbs, kSquare, kSqrt, kSmoothStep, kIsPositive, kAdd,
                            kSubtract, kMultiply, kDivide, kMin, kMax>(
          step, values_[step.a], values_[step.b < 0 ? step.a : step.b]);
    }
  }
}

}  // namespace karst::inline field
