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

void Renumber(Step& step, std::span<const StepId> moved) {
  for (StepId* operand : {&step.a, &step.b, &step.c}) {
    if (*operand >= 0) *operand = moved[*operand];
  }
}

}  // namespace

std::vector<bool> StepsNeeded(std::span<const Step> steps, StepId result, bool for_places) {
  std::vector<bool> is_needed(result + 1);
  is_needed.back() = true;
  for (StepId id = result; id >= 0; --id) {
    const Step& step = steps[id];
    if (!is_needed[id] || (step.is_lookup() && !for_places)) continue;
    for (const StepId operand : {step.a, step.b, step.c}) {
      if (operand >= 0) is_needed[operand] = true;
    }
  }
  return is_needed;
}

bool OperandsUseY(const Step& step, std::span<const Step> steps) {
  return std::ranges::any_of(std::array{step.a, step.b, step.c},
                             [&](StepId id) { return id >= 0 && steps[id].uses_y; });
}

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

StepId TapeBuilder::Apply(Opcode opcode, StepId a, StepId b, StepId c) {
  if (opcode == Opcode::kMultiply && a == b) return Apply(Opcode::kSquare, a);
  const Step left = tape_.steps[a];
  const Step right = tape_.steps[b < 0 ? a : b];
  if (left.opcode == Opcode::kConstant && right.opcode == Opcode::kConstant) {
    return Constant(Compute({.opcode = opcode, .wide = true}, left.value, right.value,
                            c < 0 ? 0 : tape_.steps[c].value));
  }
  const bool float_only = opcode == Opcode::kSmoothStep || opcode == Opcode::kSinTurns ||
                          opcode == Opcode::kPow || opcode == Opcode::kIsPositive ||
                          opcode == Opcode::kExp;
  return Intern({.opcode = opcode,
                 .a = a,
                 .b = b,
                 .c = c,
                 .wide = ((left.wide || right.wide) && !float_only) || opcode == Opcode::kAtan2,
                 .uses_y = left.uses_y || right.uses_y});
}

// A copy of the steps, with moved coordinates in place of the point's own.
StepId TapeBuilder::Shift(StepId id, const std::array<StepId, 3>& by) {
  const auto moves = [&](int axis) {
    const Step& offset = tape_.steps[by[axis]];
    return offset.opcode != Opcode::kConstant || offset.value != 0;
  };
  const auto place = [&](int axis) {
    return moves(axis) ? Apply(Opcode::kAdd, Coordinate(axis), by[axis]) : Coordinate(axis);
  };
  const std::vector<bool> is_needed = StepsNeeded(tape_.steps, id);
  std::vector<StepId> moved(is_needed.size());
  for (StepId each = 0; each <= id; ++each) {
    if (!is_needed[each]) continue;
    Step step = tape_.steps[each];
    const bool is_solid = step.opcode == Opcode::kNoise && tape_.noises[step.index].solid;
    if (step.a >= 0) {
      Renumber(step, moved);
    } else if (step.is_lookup() && (moves(0) || moves(2) || (is_solid && moves(1)))) {
      step.a = place(0);
      step.b = place(2);
      step.c = is_solid ? place(1) : -1;
    }
    if (step.a >= 0) step.uses_y = OperandsUseY(step, tape_.steps);
    moved[each] = step.opcode == Opcode::kCoordinate ? place(step.index) : Intern(step);
  }
  return moved.back();
}

StepId TapeBuilder::Include(const Tape& tape) {
  std::vector<StepId> moved;
  for (Step step : tape.steps) {
    Renumber(step, moved);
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
      {step.opcode, step.a, step.b, step.c, step.index, step.value}, static_cast<StepId>(size()));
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
    step.c = self(self, step.c);
    if (step.opcode == Opcode::kNoise) {
      tape.noises.push_back(tape_.noises[step.index]);
      step.index = static_cast<int>(tape.noises.size()) - 1;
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
