#include "server/field/tape.h"

#include "server/field/compute.h"

namespace karst::inline field {
namespace {

template <typename T, typename Same>
int IndexOf(std::vector<T>& items, const T& item, Same same) {
  const auto found = std::ranges::find_if(items, [&](const T& x) { return same(x, item); });
  if (found != items.end()) return static_cast<int>(found - items.begin());
  items.push_back(item);
  return static_cast<int>(items.size()) - 1;
}

bool SameNoise(const kernel::Noise& a, const kernel::Noise& b) {
  return a.kind == b.kind && a.solid == b.solid && a.octaves == b.octaves && a.seed == b.seed &&
         a.rate == b.rate;
}

}  // namespace

StepId TapeBuilder::Constant(double value) {
  return Intern({.opcode = Opcode::kConstant, .value = value});
}

StepId TapeBuilder::Coordinate(int axis) {
  return Intern({.opcode = Opcode::kCoordinate, .index = axis, .wide = true, .uses_y = axis == 1});
}

StepId TapeBuilder::Noise(const kernel::Noise& noise) {
  return Intern({.opcode = Opcode::kNoise,
                 .index = IndexOf(tape_.noises, noise, SameNoise),
                 .uses_y = noise.solid});
}

StepId TapeBuilder::Height(const std::shared_ptr<const Heightmap>& map, double stretch) {
  return Intern({.opcode = Opcode::kHeightmap,
                 .index = IndexOf(tape_.heightmaps, map, std::equal_to<>()),
                 .value = stretch,
                 .wide = true});
}

StepId TapeBuilder::Apply(Opcode opcode, StepId a, StepId b) {
  if (opcode == Opcode::kMultiply && a == b) return Apply(Opcode::kSquare, a);
  const Step left = tape_.steps[a];
  const Step right = tape_.steps[b < 0 ? a : b];
  if (left.opcode == Opcode::kConstant && right.opcode == Opcode::kConstant) {
    return Constant(Compute({.opcode = opcode, .wide = true}, left.value, right.value));
  }
  const bool float_only = opcode == Opcode::kSmoothStep || opcode == Opcode::kSinTurns ||
                          opcode == Opcode::kPow || opcode == Opcode::kIsPositive;
  return Intern({.opcode = opcode,
                 .a = a,
                 .b = b,
                 .wide = (left.wide || right.wide) && !float_only,
                 .uses_y = left.uses_y || right.uses_y});
}

StepId TapeBuilder::Include(const Tape& tape) {
  std::vector<StepId> moved;
  for (Step step : tape.steps) {
    if (step.a >= 0) step.a = moved[step.a];
    if (step.b >= 0) step.b = moved[step.b];
    if (step.opcode == Opcode::kNoise) {
      step.index = IndexOf(tape_.noises, tape.noises[step.index], SameNoise);
    } else if (step.opcode == Opcode::kHeightmap) {
      const auto is_same = [](const auto& x, const auto& y) { return x->IsSameAs(*y); };
      step.index = IndexOf(tape_.heightmaps, tape.heightmaps[step.index], is_same);
    }
    moved.push_back(Intern(step));
  }
  return moved.back();
}

StepId TapeBuilder::Intern(const Step& step) {
  const auto [entry, is_new] = known_.try_emplace(
      {step.opcode, step.a, step.b, step.index, step.value}, static_cast<StepId>(size()));
  if (is_new) tape_.steps.push_back(step);
  return entry->second;
}

// Steps come out in the order of first use, so the names in an expression and the order of its
// lines leave no trace in the tape.
Tape TapeBuilder::Extract(StepId result) const {
  Tape tape;
  std::vector<StepId> moved(size(), -1);
  const auto copy = [&](const auto& self, StepId id) -> StepId {
    if (id < 0) return id;
    if (moved[id] >= 0) return moved[id];
    Step step = tape_.steps[id];
    step.a = self(self, step.a);
    step.b = self(self, step.b);
    if (step.opcode == Opcode::kNoise) {
      step.index = IndexOf(tape.noises, tape_.noises[step.index], SameNoise);
    } else if (step.opcode == Opcode::kHeightmap) {
      step.index = IndexOf(tape.heightmaps, tape_.heightmaps[step.index], std::equal_to<>());
    }
    tape.steps.push_back(step);
    return moved[id] = static_cast<StepId>(tape.steps.size()) - 1;
  };
  copy(copy, result);
  return tape;
}

}  // namespace karst::inline field
