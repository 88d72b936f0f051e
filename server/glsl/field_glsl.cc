#include "server/glsl/field_glsl.h"

#include <fmt/format.h>

#include "server/glsl/parts.h"

namespace karst::glsl {
namespace {

// GLSL promises doubles only the precision of floats, and some drivers give no more in roots and
// quotients, which they approximate. On a planet that is a third of a metre. One step of Newton's
// method doubles the digits. It is taken only if the residual is more than rounding can explain
// (2^-49), so that a good driver's results keep every bit. Nor is it taken where the residual means
// nothing: at zero, after an overflow, or near underflow.
constexpr char kRefinements[] = R"(#ifndef KARST_REFINEMENTS
#define KARST_REFINEMENTS
bool NeedsRefining(double residual, double whole) {
  return abs(whole) > 1e-290lf && abs(residual) > abs(whole) * 1.8e-15lf &&
         abs(residual) < abs(whole) * 1e-3lf;
}
double RefineRoot(double root, double square) {
  precise double residual = square - root * root;
  precise double correction = residual / (root + root);
  precise double refined = root + correction;
  return NeedsRefining(residual, square) ? refined : root;
}
double RefineQuotient(double quotient, double dividend, double divisor) {
  precise double residual = dividend - quotient * divisor;
  precise double correction = residual / divisor;
  precise double refined = quotient + correction;
  return NeedsRefining(residual, dividend) ? refined : quotient;
}
double RefineQuotient(double quotient, double dividend, double divisor, double inverse) {
  precise double residual = dividend - quotient * divisor;
  precise double refined = quotient + residual * inverse;
  return NeedsRefining(residual, dividend) ? refined : quotient;
}
#endif
)";

std::string_view SamplerOf(HeightFilter filter) {
  switch (filter) {
    case HeightFilter::kCubic:
      return "SampleHeightmap";
    case HeightFilter::kMonotone:
      return "SampleHeightmapMonotone";
    case HeightFilter::kLinear:
      return "SampleHeightmapLinear";
  }
  return "";
}

class Emitter {
 public:
  Emitter(const Tape& tape, std::string_view name) : tape_(tape), name_(name) {}

  std::string Emit(int first_texture_unit) const {
    std::string text = kRefinements;
    for (std::size_t i = 0; i < tape_.heightmaps.size(); ++i) {
      text += fmt::format("layout(binding = {}) uniform sampler2D {}Map{};\n",
                          first_texture_unit + i, name_, i);
    }
    std::string members;
    std::string column;
    std::string at;
    for (StepId id = 0; id < static_cast<StepId>(tape_.steps.size()); ++id) {
      const Step& step = tape_.steps[id];
      if (step.opcode == Opcode::kConstant) continue;
      const char* type = step.wide ? "double" : "float";
      const std::string line =
          fmt::format("  precise {} v{} = {};\n", type, id, Expression(id)) + Refinement(step, id);
      if (step.uses_y) {
        at += line;
      } else {
        members += fmt::format("  {} v{};\n", type, id);
        column += line + fmt::format("  c.v{0} = v{0};\n", id);
        at += fmt::format("  {0} v{1} = c.v{1};\n", type, id);
      }
    }
    if (members.empty()) {
      members = "  int unused;\n";
      column = "  c.unused = 0;\n";
    }
    return text + fmt::format(
                      "struct {0}Column {{\n{1}}};\n"
                      "{0}Column Make{0}Column(Position p) {{\n  {0}Column c;\n{2}  return c;\n}}\n"
                      "float {0}At({0}Column c, Position p) {{\n{3}  return {4};\n}}\n",
                      name_, members, column, at,
                      Operand(static_cast<StepId>(tape_.steps.size()) - 1, false));
  }

 private:
  std::string Operand(StepId id, bool wide) const {
    if (id < 0) return "";
    const Step& step = tape_.steps[id];
    if (step.opcode == Opcode::kConstant) return NumberOf(name_, id);
    if (step.wide == wide) return fmt::format("v{}", id);
    return fmt::format("{}(v{})", wide ? "double" : "float", id);
  }

  std::string Coordinate(int axis) const { return glsl::Coordinate(name_, "p", axis); }

  std::string Noise(StepId id) const {
    const Step& step = tape_.steps[id];
    if (step.a < 0) return NoiseValue(tape_, name_, id, "p");
    return NoiseValue(
        tape_, name_, id,
        fmt::format("PositionNear({}, {}, {}, {}_cells_per_metre)", Operand(step.a, true),
                    step.c < 0 ? Literal(0, true) : Operand(step.c, true), Operand(step.b, true),
                    NumberOf(name_, id)));
  }

  std::string Height(StepId id) const {
    const Step& step = tape_.steps[id];
    const int index = step.index;
    const std::string number = NumberOf(name_, id);
    const auto pixels = [&](int axis, StepId shifted) {
      const std::string place = shifted < 0 ? Coordinate(axis) : Operand(shifted, true);
      const std::string metres = fmt::format("({} - {}_first{})", place, number, axis);
      const std::string pitch = fmt::format("{}_pitch{}", number, axis);
      return fmt::format("RefineQuotient({0} / {1}, {0}, {1}, {1}_inverse)", metres, pitch);
    };
    return fmt::format("{0}({1}Map{2}, ivec2({3}_width, {3}_height), {4}, {5})",
                       SamplerOf(tape_.heightmaps[index]->filter()), name_, index, number,
                       pixels(0, step.a), pixels(2, step.b));
  }

  std::string Floor(const Step& step) const {
    const Step& of = tape_.steps[step.a];
    const std::string a = Operand(step.a, step.wide);
    if (of.opcode != Opcode::kDivide) return fmt::format("floor({})", a);
    return fmt::format("FloorOfQuotient({}, {}, {})", a, Operand(of.a, step.wide),
                       Operand(of.b, step.wide));
  }

  std::string Divisor(const Step& step) const {
    if (DividesByKnown(tape_, step)) return Operand(step.b, step.wide);
    return fmt::format("({0} == 0 ? {1} : {0})", Operand(step.b, step.wide),
                       Literal(kLeastDivisor, step.wide));
  }

  // The statement, if any, that brings a step's result to full precision.
  std::string Refinement(const Step& step, StepId id) const {
    if (!step.wide) return "";
    const std::string a = Operand(step.a, true);
    if (step.opcode == Opcode::kSqrt)
      return fmt::format("  v{0} = RefineRoot(v{0}, {1});\n", id, a);
    if (DividesByKnown(tape_, step))
      return fmt::format("  v{0} = RefineQuotient(v{0}, {1}, {2}, {2}_inverse);\n", id, a,
                         Divisor(step));
    if (step.opcode == Opcode::kDivide)
      return fmt::format("  v{0} = RefineQuotient(v{0}, {1}, {2});\n", id, a, Divisor(step));
    return "";
  }

  std::string Expression(StepId id) const {
    const Step& step = tape_.steps[id];
    const std::string a = Operand(step.a, step.wide);
    const std::string b = Operand(step.b, step.wide);
    switch (step.opcode) {
      case Opcode::kConstant:
        return Operand(id, step.wide);
      case Opcode::kCoordinate:
        return Coordinate(step.index);
      case Opcode::kNoise:
        return Noise(id);
      case Opcode::kHeightmap:
        return Height(id);
      case Opcode::kNegate:
        return "-" + a;
      case Opcode::kAbs:
        return fmt::format("abs({})", a);
      case Opcode::kSquare:
        return fmt::format("{0} * {0}", a);
      case Opcode::kSqrt:
        return fmt::format("sqrt(max({}, {}))", a, Literal(0, step.wide));
      case Opcode::kSmoothStep:
        return fmt::format("SmoothUnitStep({})", a);
      case Opcode::kSinTurns:
        return fmt::format("SinTurns(float({0} - floor({0})))", Operand(step.a, true));
      case Opcode::kIsPositive:
        return fmt::format("float({} > 0.0)", a);
      case Opcode::kAdd:
        return fmt::format("{} + {}", a, b);
      case Opcode::kSubtract:
        return fmt::format("{} - {}", a, b);
      case Opcode::kMultiply:
        return fmt::format("{} * {}", a, b);
      case Opcode::kDivide:
        return fmt::format("{} / {}", a, Divisor(step));
      case Opcode::kMin:
        return fmt::format("min({}, {})", a, b);
      case Opcode::kMax:
        return fmt::format("max({}, {})", a, b);
      case Opcode::kPow:
        return fmt::format("{0} > 0.0 ? pow({0}, {1}) : 0.0", a, b);
      case Opcode::kFloor:
        return Floor(step);
      case Opcode::kExp:
        return fmt::format("Exp({})", a);
      case Opcode::kAtan2:
        return fmt::format("Atan2({}, {})", a, b);
      case Opcode::kEase:
        return fmt::format("Ease({}, {}, {})", a, b, Operand(step.c, step.wide));
    }
    return "";
  }

  const Tape& tape_;
  std::string_view name_;
};

}  // namespace

FieldGlsl Define(const Field& field, std::string_view name, const GlslOptions& options) {
  const Tape tape = Unshared(field.tape());
  FieldGlsl result = Numbers(tape, field.cell_size(), name, options);
  result.text += Emitter(tape, name).Emit(options.first_texture_unit);
  return result;
}

std::string ForMeshing(const Field& field) {
  const Tape tape = Unshared(field.tape());
  const bool has_costly_columns = std::ranges::any_of(
      tape.steps, [](const Step& step) { return !step.uses_y && step.is_lookup(); });
  return fmt::format("#define FIELD_HAS_COSTLY_COLUMNS {:d}\n", has_costly_columns) +
         ForBounds(tape);
}

}  // namespace karst::glsl
