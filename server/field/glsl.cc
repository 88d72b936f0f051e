// The tape's GLSL back end.
#include "server/field/glsl.h"

#include <fmt/format.h>

#include "server/field/field.h"

namespace karst {

std::string glsl::Literal(double value, bool wide) {
  return wide ? fmt::format("({:.17e}lf)", value)
              : fmt::format("({:.9e})", static_cast<float>(value));
}

std::string glsl::Literal(const kernel::Noise& n) {
  return fmt::format("Noise({}, {}, {}, {}u, uvec2({}u, {}u), uvec2({}u, {}u))", n.kind, n.solid,
                     n.octaves, n.seed, n.rate.x, n.rate.y, n.skew_rate.x, n.skew_rate.y);
}

std::string glsl::Coordinate(std::string_view point, int axis, double cell_size) {
  return fmt::format("(double({0}.cell[{1}]) + double({0}.frac[{1}]) * {2}) * {3}", point, axis,
                     Literal(0x1p-16, true), Literal(cell_size, true));
}

namespace {

using glsl::Literal;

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
  Emitter(const Tape& tape, double cell_size, std::string_view name)
      : tape_(tape), cell_size_(cell_size), name_(name) {}

  std::string Emit(int first_texture_unit) const {
    std::string text = kRefinements;
    for (std::size_t i = 0; i < tape_.heightmaps.size(); ++i) {
      text += fmt::format("layout(binding = {}) uniform sampler2D {}Map{};\n",
                          first_texture_unit + i, name_, i);
    }
    std::string members;
    std::string column;
    std::string at;
    const std::vector<StepId> shared = glsl::SharedNoises(tape_);
    std::string noise_members = "  int unused;\n";
    std::string noises = "  n.unused = 0;\n";
    for (StepId id = 0; id < static_cast<StepId>(tape_.steps.size()); ++id) {
      const Step& step = tape_.steps[id];
      if (step.opcode == Opcode::kConstant) continue;
      const char* type = step.wide ? "double" : "float";
      const std::string line = fmt::format("  precise {} v{} = {};\n", type, id, Expression(step)) +
                               Refinement(step, id);
      if (std::ranges::binary_search(shared, id)) {
        noise_members += fmt::format("  float v{};\n", id);
        noises += fmt::format("  n.v{} = {};\n", id, Expression(step));
        at += fmt::format("  float v{0} = n.v{0};\n", id);
      } else if (step.uses_y) {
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
    return text +
           fmt::format(
               "struct {0}Column {{\n{1}}};\n"
               "{0}Column Make{0}Column(Position p) {{\n  {0}Column c;\n{2}  return c;\n}}\n"
               "struct {0}Noises {{\n{5}}};\n"
               "{0}Noises {0}NoisesAt(Position p) {{\n  {0}Noises n;\n{6}  return n;\n}}\n"
               "float {0}Given({0}Column c, {0}Noises n, Position p) {{\n{3}  return {4};\n}}\n"
               "float {0}At({0}Column c, Position p) {{\n"
               "  return {0}Given(c, {0}NoisesAt(p), p);\n}}\n",
               name_, members, column, at,
               Operand(static_cast<StepId>(tape_.steps.size()) - 1, false), noise_members, noises);
  }

 private:
  std::string Operand(StepId id, bool wide) const {
    if (id < 0) return "";
    const Step& step = tape_.steps[id];
    if (step.opcode == Opcode::kConstant) return Literal(step.value, wide);
    if (step.wide == wide) return fmt::format("v{}", id);
    return fmt::format("{}(v{})", wide ? "double" : "float", id);
  }

  std::string Coordinate(int axis) const { return glsl::Coordinate("p", axis, cell_size_); }

  std::string Height(const Step& step) const {
    const Heightmap& map = *tape_.heightmaps[step.index];
    const auto pixels = [&](int axis, RasterAxis along) {
      std::string metres = Coordinate(axis);
      if (along.first != 0) metres = fmt::format("({} - {})", metres, Literal(along.first, true));
      return fmt::format("RefineQuotient({0} / {1}, {0}, {1})", metres, Literal(along.pitch, true));
    };
    return fmt::format("{}({}Map{}, ivec2({}, {}), {}, {})", SamplerOf(map.filter()), name_,
                       step.index, map.raster().width, map.raster().height,
                       pixels(0, map.Columns(step.value)), pixels(2, map.Rows(step.value)));
  }

  std::string Divisor(const Step& step) const {
    return fmt::format("({0} == 0 ? {1} : {0})", Operand(step.b, step.wide),
                       Literal(kLeastDivisor, step.wide));
  }

  // The statement, if any, that brings a step's result to full precision.
  std::string Refinement(const Step& step, StepId id) const {
    if (!step.wide) return "";
    const std::string a = Operand(step.a, true);
    if (step.opcode == Opcode::kSqrt)
      return fmt::format("  v{0} = RefineRoot(v{0}, {1});\n", id, a);
    if (step.opcode == Opcode::kDivide)
      return fmt::format("  v{0} = RefineQuotient(v{0}, {1}, {2});\n", id, a, Divisor(step));
    return "";
  }

  std::string Expression(const Step& step) const {
    const std::string a = Operand(step.a, step.wide);
    const std::string b = Operand(step.b, step.wide);
    switch (step.opcode) {
      case Opcode::kConstant:
        return Literal(step.value, step.wide);
      case Opcode::kCoordinate:
        return Coordinate(step.index);
      case Opcode::kNoise:
        return fmt::format("FractalNoise({}, p)", Literal(tape_.noises[step.index]));
      case Opcode::kHeightmap:
        return Height(step);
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
    }
    return "";
  }

  const Tape& tape_;
  double cell_size_;
  std::string_view name_;
};

}  // namespace

std::string Field::Glsl(std::string_view name, int first_texture_unit) const {
  return Emitter(tape_, cell_size_, name).Emit(first_texture_unit);
}

int Field::CoarsestFineLevel() const { return glsl::CoarsestFineLevel(tape_); }

std::string Field::MeshingGlsl() const {
  const bool has_costly_columns = std::ranges::any_of(tape_.steps, [](const Step& step) {
    return !step.uses_y && (step.opcode == Opcode::kNoise || step.opcode == Opcode::kHeightmap);
  });
  return fmt::format("#define FIELD_HAS_COSTLY_COLUMNS {:d}\n", has_costly_columns) +
         glsl::ForSharedNoises(tape_) + glsl::ForBounds(tape_, cell_size_);
}

}  // namespace karst
