// Keeps a tape's seeds and numbers out of its GLSL. A driver finds compiled kernels by their text,
// so it then compiles once for all the worlds of one structure.
#include <fmt/format.h>

#include <cstring>

#include "server/glsl/parts.h"

namespace karst::glsl {
namespace {

// A uniform block of words, and a variable for each number in it. llvmpipe pays dearly for a read
// of a uniform. The cast into a variable keeps that read at the kernel's start, and out of its
// loops.
class UniformBlock {
 public:
  explicit UniformBlock(std::string_view name) : name_(name) {}

  void Add(const std::string& name, double value) {
    Add("double", name, value, "packDouble2x32(uvec2({}))", Literal(value, true));
  }
  void Add(const std::string& name, float value) {
    Add("float", name, value, "intBitsToFloat({})", Literal(value, false));
  }
  void Add(const std::string& name, unsigned value) {
    Add("uint", name, value, "uint({})", fmt::format("{}u", value));
  }

  FieldGlsl Declare(int binding) const {
    return {
        fmt::format(
            "layout(std140, binding = {0}) uniform {1}Numbers {{ ivec4 {1}_words[{2}]; }};\n{3}",
            binding, name_, (bytes_.size() + 15) / 16, variables_),
        bytes_};
  }

 private:
  // Later numbers go into the text. OpenGL promises 16 KiB, but llvmpipe takes minutes to compile
  // a kernel that holds so many at once.
  static constexpr std::size_t kMaxBytes = 2 << 10;

  template <typename T>
  void Add(const char* type, const std::string& name, T value, const char* cast,
           const std::string& literal) {
    const std::size_t at = (bytes_.size() + sizeof value - 1) / sizeof value * sizeof value;
    if (at + sizeof value > kMaxBytes) {
      variables_ += fmt::format("const {} {} = {};\n", type, name, literal);
      return;
    }
    bytes_.resize(at + sizeof value);
    std::memcpy(&bytes_[at], &value, sizeof value);
    const std::string words =
        fmt::format("{}_words[{}].{}", name_, at / 16,
                    std::string_view("xyzw").substr(at / 4 % 4, sizeof value / 4));
    variables_ += fmt::format("{} {} = {};\n", type, name, fmt::format(fmt::runtime(cast), words));
  }

  std::string_view name_;
  std::string variables_;
  std::vector<std::byte> bytes_;
};

void AddConstant(UniformBlock& block, const std::string& name, double value, bool wide) {
  wide ? block.Add(name, value) : block.Add(name, static_cast<float>(value));
}

// Returns the declaration of the whole Noise.
std::string AddNoise(UniformBlock& block, const std::string& name, const kernel::Noise& noise,
                     bool fixes_octaves) {
  block.Add(name + "_octaves", static_cast<unsigned>(noise.octaves));
  block.Add(name + "_scale", noise.scale);
  block.Add(name + "_seed", noise.seed);
  for (int i = 0; i < 2; ++i) {
    block.Add(fmt::format("{}_rate{}", name, i), noise.rate[i]);
    block.Add(fmt::format("{}_skew{}", name, i), noise.skew_rate[i]);
  }
  return fmt::format(
      "Noise {0} = Noise({1}, {2}, {3}, {0}_scale, {0}_seed,\n"
      "    uvec2({0}_rate0, {0}_rate1), uvec2({0}_skew0, {0}_skew1));\n",
      name, noise.kind, noise.solid,
      fixes_octaves || noise.octaves == 1 ? std::to_string(noise.octaves)
                                          : "int(" + name + "_octaves)");
}

void AddHeightmap(UniformBlock& block, const std::string& name, const Heightmap& map,
                  double stretch) {
  block.Add(name + "_width", static_cast<unsigned>(map.raster().width));
  block.Add(name + "_height", static_cast<unsigned>(map.raster().height));
  for (const auto& [axis, along] : {std::pair(0, map.Columns(stretch)), {2, map.Rows(stretch)}}) {
    block.Add(fmt::format("{}_first{}", name, axis), along.first);
    block.Add(fmt::format("{}_pitch{}", name, axis), along.pitch);
    block.Add(fmt::format("{}_pitch{}_inverse", name, axis), 1 / along.pitch);
  }
}

}  // namespace

Tape Unshared(const Tape& tape) {
  if (tape.steps.size() == 1) return tape;
  Tape result{.noises = tape.noises, .heightmaps = tape.heightmaps};
  std::vector<StepId> moved;
  for (Step step : tape.steps) {
    for (StepId* operand : {&step.a, &step.b, &step.c}) {
      if (*operand < 0) continue;
      if (const Step& used = tape.steps[*operand]; used.opcode == Opcode::kConstant) {
        *operand = static_cast<StepId>(result.steps.size());
        result.steps.emplace_back(used).wide = step.wide;
      } else {
        *operand = moved[*operand];
      }
    }
    moved.push_back(static_cast<StepId>(result.steps.size()));
    if (step.opcode != Opcode::kConstant) result.steps.push_back(step);
  }
  return result;
}

FieldGlsl Numbers(const Tape& tape, double cell_size, std::string_view name,
                  const GlslOptions& options) {
  UniformBlock block(name);
  for (const auto& [key, word] : options.words) block.Add(key, word);
  block.Add(fmt::format("{}_cell_size", name), cell_size);
  std::string noises;
  for (StepId id = 0; id < std::ssize(tape.steps); ++id) {
    const Step& step = tape.steps[id];
    const std::string number = NumberOf(name, id);
    if (step.opcode == Opcode::kConstant) {
      AddConstant(block, number, step.value, step.wide);
    } else if (DividesByKnown(tape, step)) {
      AddConstant(block, NumberOf(name, step.b) + "_inverse", 1 / tape.steps[step.b].value,
                  step.wide);
    } else if (step.opcode == Opcode::kNoise) {
      noises += AddNoise(block, number, tape.noises[step.index], options.fixes_octaves);
      if (step.a >= 0) block.Add(number + "_cells_per_metre", 1 / cell_size);
    } else if (step.opcode == Opcode::kHeightmap) {
      AddHeightmap(block, number, *tape.heightmaps[step.index], step.value);
    }
  }
  FieldGlsl result = block.Declare(options.binding);
  result.text += noises;
  return result;
}

bool DividesByKnown(const Tape& tape, const Step& step) {
  if (step.opcode != Opcode::kDivide || tape.steps[step.b].opcode != Opcode::kConstant)
    return false;
  const double size = std::abs(tape.steps[step.b].value);
  return size > 1e-30 && size < 1e30;
}

std::string NumberOf(std::string_view name, StepId id) { return fmt::format("{}_{}", name, id); }

std::string NoiseValue(const Tape& tape, std::string_view name, StepId id, std::string_view point) {
  constexpr const char* kKinds[] = {"Value", "Perlin", "Simplex", "Ridged", "Cellular"};
  const kernel::Noise& noise = tape.noises[tape.steps[id].index];
  return fmt::format("Fractal{}{}({}, {})", kKinds[noise.kind], noise.solid ? 3 : 2,
                     NumberOf(name, id), point);
}

std::string Coordinate(std::string_view name, std::string_view point, int axis) {
  return fmt::format("(double({0}.cell[{1}]) + double({0}.frac[{1}]) * {2}) * {3}_cell_size", point,
                     axis, Literal(0x1p-16, true), name);
}

std::string Literal(double value, bool wide) {
  return wide ? fmt::format("({:.17e}lf)", value)
              : fmt::format("({:.9e})", static_cast<float>(value));
}

}  // namespace karst::glsl
