// GLSL for the least and greatest value of a tape on a stretch of one column, where what does not
// depend on y is known exactly. Rounding never reverses the order of two numbers, so the same step
// at both ends of a range bounds what the GPU gets inside it. Steps that a driver may approximate
// are loosened.
#include <fmt/format.h>

#include <optional>

#include "server/glsl/parts.h"

namespace karst::glsl {
namespace {

constexpr char kHelpers[] = R"(
{0} Sorted({0} a) {{ return {0}(min(a.x, a.y), max(a.x, a.y)); }}
{0} Joined({0} a, {0} b) {{ return {0}(min(a.x, b.x), max(a.y, b.y)); }}
{0} Magnitudes({0} a) {{ return {0}(max(max(a.x, -a.y), 0), max(-a.x, a.y)); }}
{0} Loosened({0} a, float share) {{ return a + abs(a) * {0}(-share, share); }}
)";

const char* TypeOf(bool wide) { return wide ? "dvec2" : "vec2"; }

std::string Operand(const Tape& tape, StepId id, bool wide) {
  if (id < 0) return "";
  const Step& step = tape.steps[id];
  if (step.opcode == Opcode::kConstant)
    return fmt::format("{}({})", TypeOf(wide), NumberOf("Field", id));
  return fmt::format("{}({}{})", TypeOf(wide), step.uses_y ? "r" : "c.v", id);
}

// Nothing if the range may be endless.
std::optional<std::string> Range(const Tape& tape, const Step& step) {
  const std::string a = Operand(tape, step.a, step.wide);
  const std::string b = Operand(tape, step.b, step.wide);
  const bool b_is_positive_constant = step.b >= 0 &&
                                      tape.steps[step.b].opcode == Opcode::kConstant &&
                                      static_cast<float>(tape.steps[step.b].value) > 0;
  switch (step.opcode) {
    case Opcode::kCoordinate:
      return fmt::format("dvec2({}, {})", Coordinate("Field", "low", step.index),
                         Coordinate("Field", "high", step.index));
    case Opcode::kNegate:
      return fmt::format("-{}.yx", a);
    case Opcode::kAbs:
      return fmt::format("Magnitudes({})", a);
    case Opcode::kSquare:
      return fmt::format("Magnitudes({0}) * Magnitudes({0})", a);
    case Opcode::kSqrt:
      return fmt::format("Loosened(sqrt(max({}, 0)), 2e-6)", a);
    case Opcode::kSmoothStep:
      return fmt::format("Loosened(vec2(SmoothUnitStep({0}.x), SmoothUnitStep({0}.y)), 2e-6)", a);
    case Opcode::kSinTurns:
      return "vec2(-1.001, 1.001)";
    case Opcode::kIsPositive:
      return fmt::format("vec2({0}.x > 0, {0}.y > 0)", a);
    case Opcode::kAdd:
      return fmt::format("{} + {}", a, b);
    case Opcode::kSubtract:
      return fmt::format("{} - {}.yx", a, b);
    case Opcode::kMultiply:
      if (!tape.steps[step.a].uses_y || !tape.steps[step.b].uses_y)
        return fmt::format("Sorted({} * {})", a, b);
      return fmt::format("Joined(Sorted({0} * {1}), Sorted({0} * {1}.yx))", a, b);
    case Opcode::kDivide:
      if (!b_is_positive_constant || !DividesByKnown(tape, step)) return std::nullopt;
      return fmt::format("Loosened({} * {}_inverse, 2e-6)", a, NumberOf("Field", step.b));
    case Opcode::kMin:
      return fmt::format("min({}, {})", a, b);
    case Opcode::kMax:
      return fmt::format("max({}, {})", a, b);
    case Opcode::kPow:
      if (!b_is_positive_constant) return std::nullopt;
      return fmt::format(
          "Loosened(mix(vec2(0.0), pow({0}, {1}), greaterThan({0}, vec2(0.0))), 1e-2)", a, b);
    case Opcode::kFloor:
      return fmt::format("floor({})", a);
    case Opcode::kExp:
      return fmt::format("Loosened(vec2(Exp({0}.x), Exp({0}.y)), 2e-6)", a);
    case Opcode::kAtan2:
      return "dvec2(-3.1416, 3.1416)";
    case Opcode::kEase:
      return fmt::format(
          "Loosened({0}(Ease({1}.x, {2}.x, {3}.x), Ease({1}.y, {2}.y, {3}.y)), 2e-6)",
          TypeOf(step.wide), a, b, Operand(tape, step.c, step.wide));
    case Opcode::kNoise:
      return "vec2(0.0, 1.0)";
    case Opcode::kConstant:
    case Opcode::kHeightmap:
      break;
  }
  return std::nullopt;
}

// A function's statements, for the column `c` from the Position `low` to `high`.
// Nothing unless the height itself counts, since bounds would then decide nothing.
std::optional<std::string> Ranges(const Tape& tape) {
  const auto last = static_cast<StepId>(tape.steps.size()) - 1;
  const std::vector<bool> is_bounded = StepsNeeded(tape.steps, last, /*for_places=*/false);
  bool feels_height = false;
  std::string text;
  for (StepId id = 0; id <= last; ++id) {
    const Step& step = tape.steps[id];
    if (!step.uses_y || !is_bounded[id]) continue;
    feels_height |= step.opcode == Opcode::kCoordinate;
    const std::optional<std::string> range = Range(tape, step);
    if (!range) return std::nullopt;
    text += fmt::format("  precise {} r{} = {};\n", TypeOf(step.wide), id, *range);
  }
  if (!feels_height) return std::nullopt;
  return text + fmt::format("  return vec2(r{});\n", last);
}

std::string ForColumns(const Tape& tape) {
  constexpr char kNone[] = "#define FIELD_HAS_BOUNDS 0\n";
  // Bounds save only the cost of lookups.
  const auto is_costly = [](const Step& step) { return step.uses_y && step.is_lookup(); };
  if (std::ranges::none_of(tape.steps, is_costly)) return kNone;
  const auto ranges = Ranges(tape);
  if (!ranges) return kNone;
  return "#define FIELD_HAS_BOUNDS 1\n"
         "vec2 BoundField(FieldColumn c, Position low, Position high) {\n" +
         *ranges + "}\n";
}

}  // namespace

std::string ForBounds(const Tape& tape) {
  return fmt::format(kHelpers, TypeOf(false)) + fmt::format(kHelpers, TypeOf(true)) +
         ForColumns(tape);
}

}  // namespace karst::glsl
