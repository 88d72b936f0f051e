#include "server/field/program.h"

#include <span>
#include <utility>

namespace karst::inline field {
namespace {

using enum Opcode;

bool TakesDoubles(const Step& step) {
  return step.wide || step.opcode == kSinTurns || step.is_lookup();
}

// The same step, or a simpler one that gives the same wherever the steps keep to `ranges`.
Step Simplified(Step step, Interval own, std::span<const Interval> ranges) {
  if (own.lo == 0 && own.hi == 0) return {.opcode = kConstant};
  if (step.opcode == kFloor && own.lo == own.hi) return {.opcode = kConstant, .value = own.lo};
  if (((step.opcode == kSmoothStep || step.opcode == kEase) && ranges[step.a].lo >= 1) ||
      (step.opcode == kIsPositive && own.lo == 1))
    return {.opcode = kConstant, .value = 1};
  if (step.opcode != kMin && step.opcode != kMax) return step;
  for (const auto& [lesser, greater] : {std::pair(step.a, step.b), {step.b, step.a}}) {
    if (ranges[lesser].hi < ranges[greater].lo)
      step.a = step.b = step.opcode == kMin ? lesser : greater;
  }
  return step;
}

class Assembler {
 public:
  Assembler(Program& program, std::vector<Step> steps)
      : program_(program), steps_(std::move(steps)), is_needed_(StepsNeeded(steps_, last())) {
    for (Step& step : steps_) {
      if (step.a >= 0) step.uses_y = OperandsUseY(step, steps_);
    }
  }

  void AssembleValue() {
    for (StepId id = 0; id <= last(); ++id) {
      const Step& step = steps_[id];
      if (!is_needed_[id] || step.opcode == kConstant) continue;
      const Register a = ValueOf(step.a, TakesDoubles(step));
      const Register b = step.b < 0 ? a : ValueOf(step.b, TakesDoubles(step));
      const Register c = ValueOf(step.c, TakesDoubles(step));
      values_[id][step.wide] =
          Emit(ListOf(step), {.step = step, .a = a, .b = b, .c = c}, step.wide);
    }
    program_.value = ValueOf(last(), false);
  }

  // Rounding never reverses the order of two numbers, so most steps need only be done at both
  // ends of a range. Any other counts with all that it can be in the box.
  void AssembleBounds(std::span<const Interval> ranges) {
    const std::vector<bool> is_bounded = StepsNeeded(steps_, last(), /*for_places=*/false);
    bool saves_a_lookup = false;
    bool feels_height = false;
    for (StepId id = 0; id <= last(); ++id) {
      if (!is_needed_[id]) continue;
      constexpr double kSafeFromOverflow = 1e18;
      if (!(Abs(ranges[id]).hi < kSafeFromOverflow)) return;
      saves_a_lookup |= steps_[id].uses_y && steps_[id].is_lookup();
      feels_height |= is_bounded[id] && steps_[id].uses_y && steps_[id].opcode == kCoordinate;
    }
    if (!saves_a_lookup || !feels_height) return;
    for (StepId id = 0; id <= last(); ++id) {
      if (!is_bounded[id] || !steps_[id].uses_y) continue;
      const std::optional<Range> range = Bound(steps_[id], ranges);
      const Interval whole = ranges[id].Grown(1e-6 * Abs(ranges[id]).hi);
      stretches_[id] =
          range ? *range
                : Range{Constant(whole.lo, steps_[id].wide), Constant(whole.hi, steps_[id].wide)};
    }
    const Range result = RangeOf(last(), false);
    program_.least = result.lo;
    program_.greatest = result.hi;
  }

 private:
  struct Range {
    Register lo;
    Register hi;
  };

  StepId last() const { return static_cast<StepId>(steps_.size()) - 1; }

  std::vector<Instruction>& ListOf(const Step& step) {
    return step.uses_y ? program_.for_points : program_.for_columns;
  }

  Register NewRegister(bool wide) { return {program_.registers[wide]++, wide}; }

  Register Constant(double value, bool wide) {
    return program_.constants.emplace_back(NewRegister(wide), value).first;
  }

  Register Emit(std::vector<Instruction>& list, Instruction instruction, bool wide) {
    instruction.result = NewRegister(wide);
    return list.emplace_back(instruction).result;
  }

  Register Convert(std::vector<Instruction>& list, Register from) {
    return Emit(list, {.kind = Instruction::Kind::kConvert, .a = from}, !from.wide);
  }

  Register ValueOf(StepId id, bool wide) {
    if (id < 0) return {};
    const Step& step = steps_[id];
    Register& known = values_[id][wide];
    if (known.index >= 0) return known;
    return known = step.opcode == kConstant ? Constant(step.value, wide)
                                            : Convert(ListOf(step), values_[id][!wide]);
  }

  Range RangeOf(StepId id, bool wide) {
    if (id < 0 || !steps_[id].uses_y) return {ValueOf(id, wide), ValueOf(id, wide)};
    const Range own = stretches_[id];
    if (own.lo.wide == wide) return own;
    return {Convert(program_.for_stretches, own.lo), Convert(program_.for_stretches, own.hi)};
  }

  Register Do(Opcode opcode, Register a, Register b = {}, Register c = {}) {
    return Emit(
        program_.for_stretches,
        {.step = {.opcode = opcode, .wide = a.wide}, .a = a, .b = b.index < 0 ? a : b, .c = c},
        a.wide);
  }

  Range Magnitudes(Range a) {
    return {Do(kMax, Do(kMax, a.lo, Do(kNegate, a.hi)), Constant(0, a.lo.wide)),
            Do(kMax, Do(kNegate, a.lo), a.hi)};
  }

  // Of a product or a quotient.
  Range Extremes(Opcode opcode, Range a, Range b) {
    const Range first{Do(opcode, a.lo, b.lo), Do(opcode, a.hi, b.hi)};
    const Range sorted{Do(kMin, first.lo, first.hi), Do(kMax, first.lo, first.hi)};
    if (a.lo.index == a.hi.index || b.lo.index == b.hi.index) return sorted;
    const Range second{Do(opcode, a.lo, b.hi), Do(opcode, a.hi, b.lo)};
    return {Do(kMin, sorted.lo, Do(kMin, second.lo, second.hi)),
            Do(kMax, sorted.hi, Do(kMax, second.lo, second.hi))};
  }

  // For a step that is never negative, and that rises but for its own rounding.
  Range Loosened(Range a) {
    constexpr double kShare = 2e-6;
    return {Do(kMultiply, a.lo, Constant(1 - kShare, a.lo.wide)),
            Do(kMultiply, a.hi, Constant(1 + kShare, a.hi.wide))};
  }

  std::optional<Range> Bound(const Step& step, std::span<const Interval> ranges) {
    if (step.opcode == kCoordinate) {
      return Range{Emit(program_.for_stretches, {.step = step}, true),
                   Emit(program_.for_stretches, {Instruction::Kind::kTop, step}, true)};
    }
    if (step.is_lookup()) return std::nullopt;
    const Range a = RangeOf(step.a, step.wide);
    const Range b = RangeOf(step.b, step.wide);
    const Range c = RangeOf(step.c, step.wide);
    const auto at_both_ends = [&](Range of) {
      return Range{Do(step.opcode, of.lo, b.lo, c.lo), Do(step.opcode, of.hi, b.hi, c.hi)};
    };
    switch (step.opcode) {
      case kSqrt:
      case kIsPositive:
      case kFloor:
      case kAdd:
      case kMin:
      case kMax:
        return at_both_ends(a);
      case kNegate:
        return at_both_ends({a.hi, a.lo});
      case kAbs:
        return Magnitudes(a);
      case kSquare:
        return at_both_ends(Magnitudes(a));
      case kSmoothStep:
      case kExp:
      case kEase:
        return Loosened(at_both_ends(a));
      case kSubtract:
        return Range{Do(kSubtract, a.lo, b.hi), Do(kSubtract, a.hi, b.lo)};
      case kMultiply:
        return Extremes(kMultiply, a, b);
      case kDivide:
        if (ranges[step.b].Contains(0)) break;
        return Extremes(kDivide, a, b);
      case kPow:
        if (steps_[step.b].uses_y || !(ranges[step.b].lo > 0)) break;
        return Loosened(at_both_ends(a));
      case kConstant:
      case kCoordinate:
      case kNoise:
      case kHeightmap:
      case kSinTurns:
      case kAtan2:
        break;
    }
    return std::nullopt;
  }

  Program& program_;
  std::vector<Step> steps_;
  std::vector<bool> is_needed_;
  std::vector<std::array<Register, 2>> values_{steps_.size()};  // In each width, once needed.
  std::vector<Range> stretches_{steps_.size()};
};

// A register that only one list uses is given to another result after its last use. All then fit
// the processor's nearest cache.
void ShareRegisters(Program& program) {
  struct Life {
    const void* list = nullptr;  // That writes it, unless it is needed beyond that.
    const Instruction* last_use = nullptr;
    int index = -1;
  };
  std::array lives = {std::vector<Life>(program.registers[0] + 1),
                      std::vector<Life>(program.registers[1] + 1)};
  const auto life_of = [&](Register r) -> Life& { return lives[r.wide][r.index + 1]; };
  const std::array lists = {&program.for_columns, &program.for_points, &program.for_stretches};
  for (const auto* list : lists) {
    for (const Instruction& each : *list) {
      life_of(each.result).list = list;
      for (const Register operand : {each.a, each.b, each.c}) {
        if (life_of(operand).list != list) life_of(operand).list = nullptr;
        life_of(operand).last_use = &each;
      }
    }
  }
  const std::array results = {&program.value, &program.least, &program.greatest};
  for (const Register* result : results) life_of(*result).list = nullptr;

  program.registers = {};
  std::array<std::vector<int>, 2> free;
  const auto place = [&](Register& r) {
    if (life_of(r).list == nullptr || free[r.wide].empty())
      free[r.wide].push_back(program.registers[r.wide]++);
    r.index = life_of(r).index = free[r.wide].back();
    free[r.wide].pop_back();
  };
  for (auto& constant : program.constants) place(constant.first);
  for (auto* list : lists) {
    for (Instruction& each : *list) {
      place(each.result);
      for (Register* operand : {&each.a, &each.b, &each.c}) {
        Life& life = life_of(*operand);
        operand->index = life.index;
        if (life.last_use == &each && std::exchange(life.list, nullptr) != nullptr)
          free[operand->wide].push_back(life.index);
      }
    }
  }
  for (Register* result : results) result->index = life_of(*result).index;
}

}  // namespace

Program::Program(const Field& field, const std::optional<Aabb>& box) {
  std::vector<Step> steps = field.tape().steps;
  const std::vector<Interval> ranges = box ? field.StepsOver(*box) : std::vector<Interval>();
  for (std::size_t id = 0; id < ranges.size(); ++id)
    steps[id] = Simplified(steps[id], ranges[id], ranges);
  Assembler assembler(*this, std::move(steps));
  assembler.AssembleValue();
  if (box) assembler.AssembleBounds(ranges);
  ShareRegisters(*this);
}

}  // namespace karst::inline field
