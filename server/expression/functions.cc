#include "server/expression/functions.h"

#include <fmt/format.h>

#include <numbers>

#include "karst/text/suggestion.h"
#include "server/expression/curve.h"
#include "server/field/noise.h"

namespace karst::inline expression {
namespace {

constexpr std::size_t kMaxTiles = 1024;
constexpr std::size_t kMaxCurvePoints = 64;

// The calls that a world with an [erosion] table defines.
constexpr std::array<std::string_view, 4> kErosionCalls = {"eroded", "drainage", "sediment",
                                                           "water_depth"};

// An extension starts with a letter, which tells "a.r16" from "pixel=0.5".
bool EndsInExtension(std::string_view text) {
  const std::size_t dot = text.rfind('.');
  if (dot == std::string_view::npos) return false;
  return IsName(text.substr(dot + 1));
}

// One call, with the tools for building its steps.
class FunctionCall {
 public:
  FunctionCall(const std::vector<Argument>& arguments, const ExpressionContext& context,
               TapeBuilder& builder)
      : arguments_(arguments), context_(context), builder_(builder) {}

  StepId Unary(Opcode opcode) { return builder_.Apply(opcode, Value(0)); }

  StepId Fold(Opcode opcode) {
    StepId result = Value(0);
    for (std::size_t i = 1; i < arguments_.size(); ++i) {
      result = builder_.Apply(opcode, result, Value(i));
    }
    return result;
  }

  StepId Clamp() { return Min(Max(Value(0), Value(1)), Value(2)); }

  StepId Mix() { return Lerp(Value(0), Value(1), Value(2)); }

  StepId If() { return Lerp(Value(2), Value(1), builder_.Apply(Opcode::kIsPositive, Value(0))); }

  StepId SmoothStep() {
    return builder_.Apply(Opcode::kSmoothStep,
                          Div(Sub(Value(2), Value(0)), Sub(Value(1), Value(0))));
  }

  StepId Sine(double turns_ahead) {
    return builder_.Apply(Opcode::kSinTurns, Add(Mul(Value(0), Number(std::numbers::inv_pi / 2)),
                                                 Number(turns_ahead)));
  }

  StepId Length() {
    StepId sum = Mul(Value(0), Value(0));
    for (std::size_t i = 1; i < arguments_.size(); ++i) sum = Add(sum, Mul(Value(i), Value(i)));
    return builder_.Apply(Opcode::kSqrt, sum);
  }

  // Whole powers are products, which also work for a negative base.
  StepId Pow() {
    const Step exponent = builder_[Value(1)];
    const double whole = std::abs(exponent.value);
    if (exponent.opcode != Opcode::kConstant || whole != std::floor(whole) || whole > 64) {
      return builder_.Apply(Opcode::kPow, Value(0), Value(1));
    }
    StepId result = Number(1);
    StepId power = Value(0);
    for (int bits = static_cast<int>(whole); bits != 0; bits >>= 1) {
      if (bits & 1) result = Mul(result, power);
      if (bits > 1) power = Mul(power, power);
    }
    return exponent.value < 0 ? Div(Number(1), result) : result;
  }

  // The quadratic blend: it rounds where the two values are within k of each other.
  StepId Smooth(Opcode opcode) {
    const StepId k = Max(Value(2), Number(1e-9));
    const StepId gap = builder_.Apply(Opcode::kAbs, Sub(Value(0), Value(1)));
    const StepId overlap = Max(Sub(k, gap), Number(0));
    const StepId bump = Div(Mul(overlap, overlap), Mul(k, Number(4)));
    const StepId hard = builder_.Apply(opcode, Value(0), Value(1));
    return opcode == Opcode::kMin ? Sub(hard, bump) : Add(hard, bump);
  }

  // Rounding can take the rest a little out of its range. Wrapping it round would make
  // b * floor(a / b) + mod(a, b) jump there, so it is clamped, which also gives it bounds.
  StepId Mod() {
    const StepId a = Value(0);
    const StepId b = Value(1);
    if (builder_[b].opcode == Opcode::kConstant && builder_[b].value == 0)
      Fail(1, "division by zero");
    const StepId rest = Sub(a, Mul(b, builder_.Apply(Opcode::kFloor, Div(a, b))));
    return Min(Max(rest, Min(b, Number(0))), Max(b, Number(0)));
  }

  StepId Shift() {
    const StepId value = Value(0);
    return builder_.Shift(value, {Value(1), Value(2), Value(3)});
  }

  StepId Slope() {
    const double cell = context_.cell_size;
    const double width =
        arguments_.size() > 1 ? Constant(1, "the width", cell / 64, cell * (1 << 28)) : cell;
    const auto rise_along = [&](int axis) {
      const auto height_at = [&](double metres) {
        std::array<StepId, 3> by = {Number(0), Number(0), Number(0)};
        by[axis] = Number(metres);
        return builder_.Shift(Value(0), by);
      };
      return builder_.Apply(Opcode::kSquare, Sub(height_at(width / 2), height_at(-width / 2)));
    };
    const StepId rise = builder_.Apply(Opcode::kSqrt, Add(rise_along(0), rise_along(2)));
    return Mul(builder_.Apply(Opcode::kAtan2, rise, Number(width)), Number(180 / std::numbers::pi));
  }

  StepId Curve() {
    if (arguments_.size() % 2 == 0)
      Fail(arguments_.size() - 1, "this point of the curve has an x, but no y");
    std::vector<glm::dvec2> points;
    for (std::size_t i = 1; i < arguments_.size(); i += 2) {
      const glm::dvec2 point{Constant(i, "a curve's x", -1e30, 1e30),
                             Constant(i + 1, "a curve's y", -1e30, 1e30)};
      if (!points.empty() && point.x <= points.back().x) {
        Fail(i, fmt::format("a curve's x must rise from point to point, but {} follows {}", point.x,
                            points.back().x));
      }
      points.push_back(point);
    }
    return CurveThrough(points, Value(0), builder_);
  }

  StepId Noise(int kind, bool solid) {
    const double cell = context_.cell_size;
    const double wavelength = Constant(0, "the wavelength", cell / 64, cell * (1 << 28));
    const auto octaves = static_cast<int>(Whole(1, "the number of octaves", 1, 24));
    const std::int64_t variant = arguments_.size() > 2 ? Whole(2, "the seed", -1e15, 1e15) : 0;
    return builder_.Noise(
        MakeNoise(kind, solid, wavelength / cell, octaves, context_.seed, variant));
  }

  StepId Height() {
    if (!IsText(0)) Fail(0, "expected a file name in quotes");
    return arguments_.size() == 1 || IsText(1) ? HeightAsTagged() : HeightAsStored();
  }

 private:
  StepId HeightAsStored() {
    if (arguments_.size() < 3 || arguments_.size() > 4) {
      Fail(1,
           "expected heightmap(\"file\"[, \"options\"]) or heightmap(\"file\", metres_per_pixel, "
           "metres_per_unit[, \"options\"])");
    }
    const double metres_per_pixel = Constant(1, "metres_per_pixel", 1e-6, 1e9);
    const bool has_options = arguments_.size() > 3;
    if (has_options && !IsText(3)) Fail(3, "expected options in quotes, such as \"1025x513\"");
    std::shared_ptr<const Heightmap> map;
    try {
      map = context_.load_heightmap(Text(0), has_options ? Text(3) : "");
    } catch (const std::exception& error) {
      Fail(0, fmt::format("heightmap \"{}\": {}", Text(0), error.what()));
    }
    return Mul(builder_.Height(map, metres_per_pixel), Value(2));
  }

  StepId HeightAsTagged() {
    std::vector<std::string> paths;
    for (std::size_t i = 0; i < arguments_.size(); ++i) {
      if (!IsText(i)) Fail(i, "expected a file name or options in quotes, such as \"pixel=30\"");
      paths.push_back(Text(i));
    }
    std::string options;
    if (paths.size() > 1 && !EndsInExtension(paths.back())) {
      options = paths.back();
      paths.pop_back();
    }
    try {
      return builder_.Height(context_.load_tagged_heightmap(paths, options), 1);
    } catch (const std::exception& error) {
      Fail(0, paths.size() == 1
                  ? fmt::format("heightmap \"{}\": {}", paths[0], error.what())
                  : fmt::format("heightmap of {} tiles: {}", paths.size(), error.what()));
    }
  }

  bool IsText(std::size_t i) const { return arguments_[i].value < 0; }
  std::string Text(std::size_t i) const { return std::string(arguments_[i].start.text); }

  [[noreturn]] void Fail(std::size_t i, const std::string& message) const {
    throw ExpressionError(arguments_[i].start.offset, message);
  }

  StepId Value(std::size_t i) const {
    if (IsText(i)) Fail(i, "expected a number here, not text in quotes");
    return arguments_[i].value;
  }

  double Constant(std::size_t i, std::string_view what, double least, double most) const {
    const Step& step = builder_[Value(i)];
    if (step.opcode != Opcode::kConstant) Fail(i, fmt::format("{} must be a constant", what));
    if (step.value < least || step.value > most) {
      Fail(i, fmt::format("{} must be from {:g} to {:g}, not {:g}", what, least, most, step.value));
    }
    return step.value;
  }

  std::int64_t Whole(std::size_t i, std::string_view what, double least, double most) const {
    const double value = Constant(i, what, least, most);
    if (value != std::floor(value)) {
      Fail(i, fmt::format("{} must be a whole number, not {:g}", what, value));
    }
    return static_cast<std::int64_t>(value);
  }

  StepId Lerp(StepId a, StepId b, StepId t) { return Add(Mul(a, Sub(Number(1), t)), Mul(b, t)); }
  StepId Number(double value) { return builder_.Constant(value); }
  StepId Add(StepId a, StepId b) { return builder_.Apply(Opcode::kAdd, a, b); }
  StepId Sub(StepId a, StepId b) { return builder_.Apply(Opcode::kSubtract, a, b); }
  StepId Mul(StepId a, StepId b) { return builder_.Apply(Opcode::kMultiply, a, b); }
  StepId Div(StepId a, StepId b) { return builder_.Apply(Opcode::kDivide, a, b); }
  StepId Min(StepId a, StepId b) { return builder_.Apply(Opcode::kMin, a, b); }
  StepId Max(StepId a, StepId b) { return builder_.Apply(Opcode::kMax, a, b); }

  const std::vector<Argument>& arguments_;
  const ExpressionContext& context_;
  TapeBuilder& builder_;
};

struct Function {
  std::string_view name;
  std::string_view parameters;
  std::size_t least;
  std::size_t most;
  StepId (*build)(FunctionCall&);
};

template <int kKind, bool kSolid>
constexpr Function NoiseFunction(std::string_view name) {
  return {name, "wavelength, octaves[, seed]", 2, 3,
          [](FunctionCall& call) { return call.Noise(kKind, kSolid); }};
}

constexpr Function kFunctions[] = {
    {"min", "a, b, ...", 2, 64, [](FunctionCall& call) { return call.Fold(Opcode::kMin); }},
    {"max", "a, b, ...", 2, 64, [](FunctionCall& call) { return call.Fold(Opcode::kMax); }},
    {"abs", "a", 1, 1, [](FunctionCall& call) { return call.Unary(Opcode::kAbs); }},
    {"sqrt", "a", 1, 1, [](FunctionCall& call) { return call.Unary(Opcode::kSqrt); }},
    {"pow", "base, exponent", 2, 2, [](FunctionCall& call) { return call.Pow(); }},
    {"clamp", "a, low, high", 3, 3, [](FunctionCall& call) { return call.Clamp(); }},
    {"mix", "a, b, t", 3, 3, [](FunctionCall& call) { return call.Mix(); }},
    {"if", "condition, then, else", 3, 3, [](FunctionCall& call) { return call.If(); }},
    {"smoothstep", "from, to, a", 3, 3, [](FunctionCall& call) { return call.SmoothStep(); }},
    {"sin", "radians", 1, 1, [](FunctionCall& call) { return call.Sine(0); }},
    {"cos", "radians", 1, 1, [](FunctionCall& call) { return call.Sine(0.25); }},
    {"smin", "a, b, k", 3, 3, [](FunctionCall& call) { return call.Smooth(Opcode::kMin); }},
    {"smax", "a, b, k", 3, 3, [](FunctionCall& call) { return call.Smooth(Opcode::kMax); }},
    {"length", "a, b[, c]", 2, 3, [](FunctionCall& call) { return call.Length(); }},
    {"floor", "a", 1, 1, [](FunctionCall& call) { return call.Unary(Opcode::kFloor); }},
    {"mod", "a, b", 2, 2, [](FunctionCall& call) { return call.Mod(); }},
    {"exp", "a", 1, 1, [](FunctionCall& call) { return call.Unary(Opcode::kExp); }},
    {"atan2", "y, x", 2, 2, [](FunctionCall& call) { return call.Fold(Opcode::kAtan2); }},
    {"shift", "v, dx, dy, dz", 4, 4, [](FunctionCall& call) { return call.Shift(); }},
    {"slope", "height[, width]", 1, 2, [](FunctionCall& call) { return call.Slope(); }},
    {"curve", "v, x0, y0, x1, y1, ... up to 64 points", 5, 1 + 2 * kMaxCurvePoints,
     [](FunctionCall& call) { return call.Curve(); }},
    {"heightmap", "\"file\", ...[, \"options\"]", 1, kMaxTiles + 1,
     [](FunctionCall& call) { return call.Height(); }},
    NoiseFunction<kernel::kValueNoise, false>("value2"),
    NoiseFunction<kernel::kValueNoise, true>("value3"),
    NoiseFunction<kernel::kPerlinNoise, false>("perlin2"),
    NoiseFunction<kernel::kPerlinNoise, true>("perlin3"),
    NoiseFunction<kernel::kSimplexNoise, false>("simplex2"),
    NoiseFunction<kernel::kSimplexNoise, true>("simplex3"),
    NoiseFunction<kernel::kRidgedNoise, false>("ridged2"),
    NoiseFunction<kernel::kRidgedNoise, true>("ridged3"),
    NoiseFunction<kernel::kCellularNoise, false>("cellular2"),
    NoiseFunction<kernel::kCellularNoise, true>("cellular3"),
};

}  // namespace

StepId CallFunction(const Token& name, const std::vector<Argument>& arguments,
                    const ExpressionContext& context, TapeBuilder& builder) {
  if (std::ranges::count(kErosionCalls, name.text) > 0) {
    throw ExpressionError(
        name.offset,
        fmt::format("{}() needs an [erosion] table, and cannot be used in that table itself",
                    name.text));
  }
  std::vector<std::string_view> known(kErosionCalls.begin(), kErosionCalls.end());
  for (const Function& function : kFunctions) {
    known.push_back(function.name);
    if (function.name != name.text) continue;
    if (arguments.size() < function.least || arguments.size() > function.most) {
      throw ExpressionError(
          name.offset,
          fmt::format("{}({}) cannot take {} argument{}", function.name, function.parameters,
                      arguments.size(), arguments.size() == 1 ? "" : "s"));
    }
    FunctionCall call(arguments, context, builder);
    return function.build(call);
  }
  throw ExpressionError(name.offset, fmt::format("unknown function \"{}\"{}", name.text,
                                                 Suggestion(name.text, known)));
}

}  // namespace karst::inline expression
