// Spells out the octaves of a tape's value noises for shaders/mesh/sampling/value_noise.glsl. Each
// has a state of its own, which stays in registers only if no loop indexes it.
#include <fmt/format.h>

#include "server/field/glsl.h"

namespace karst::glsl {
namespace {

// More would outgrow a GPU's registers, and take long to compile.
constexpr int kMaxSharedOctaves = 12;

// In wavelengths, for a cell of level 0 after so many doublings.
double SpanOf(const kernel::Noise& noise, int doublings) {
  return std::ldexp(noise.rate.y + noise.rate.x * 0x1p-32, doublings);
}

// In these, {0} is the noise's step, {1} its settings, {2} the octave, and {3} how many points of
// a column can share a new layer of corners.
struct Text {
  const char* before = "";
  const char* each_octave = "";
  const char* after = "";
};

class Speller {
 public:
  explicit Speller(const Tape& tape)
      : tape_(tape), shared_(SharedNoises(tape)), level_(std::max(CoarsestFineLevel(tape), 0)) {}

  std::string operator()(const Text& parts) const {
    std::string text;
    for (const StepId id : shared_) {
      const kernel::Noise& noise = tape_.noises[tape_.steps[id].index];
      const auto add = [&](const char* part, int octave) {
        const double span = SpanOf(noise, octave + level_);
        text += fmt::format(fmt::runtime(part), id, NumberOf("Field", id), octave,
                            span <= 0.25 ? 4 : (span <= 0.5 ? 2 : 1));
      };
      add(parts.before, 0);
      for (int i = 0; i < noise.octaves; ++i) add(parts.each_octave, i);
      add(parts.after, 0);
    }
    return text;
  }

 private:
  const Tape& tape_;
  const std::vector<StepId> shared_;
  const int level_;
};

std::string Climbs(const Speller& spell) {
  return "struct FieldClimb {\n  int unused;\n" +
         spell({"  uint stride{0};\n", "  Climb v{0}_{2};\n"}) +
         "};\nstruct FieldRun {\n  int unused;\n" + spell({"  vec4 v{0};\n"}) +
         "};\nFieldClimb StartFieldClimb(Position p, int level) {\n"
         "  FieldClimb c;\n  c.unused = 0;\n  Octave o;\n" +
         spell({"  o = FirstOctave({1}, p);\n  c.stride{0} = PhaseOfSteps({1}, 0, level, 512).x;\n",
                "  c.v{0}_{2} = StartClimb(o, {2});\n  o = NextOctave(o);\n"}) +
         "  return c;\n}\nFieldRun ClimbField(inout FieldClimb c) {\n"
         "  FieldRun run;\n  run.unused = 0;\n  precise vec4 sum;\n  uint stride;\n" +
         spell({"  sum = vec4(0.0);\n  stride = c.stride{0};\n",
                "  sum = sum + ClimbFour(c.v{0}_{2}, {2}, stride, {3});\n"
                "  stride += stride;\n",
                "  for (int i = 0; i < 4; ++i) run.v{0}[i] = NormalizeOctaves(sum[i], {1});\n"}) +
         "  return run;\n}\nFieldNoises NoisesInRun(FieldRun run, int i) {\n"
         "  FieldNoises n;\n  n.unused = 0;\n" +
         spell({"  n.v{0} = i < 2 ? (i == 0 ? run.v{0}.x : run.v{0}.y)\n"
                "                 : (i == 2 ? run.v{0}.z : run.v{0}.w);\n"}) +
         "  return n;\n}\n";
}

std::string Lines(const Speller& spell) {
  return "struct FieldLine {\n  int unused;\n" +
         spell({"  float middles{0};\n", "  Line v{0}_{2};\n"}) +
         "};\nFieldLine MakeFieldLine(Position p, int level, int axis) {\n"
         "  FieldLine l;\n  l.unused = 0;\n  Octave o;\n" +
         spell({"  o = FirstOctave({1}, p);\n  l.middles{0} = 0.0;\n",
                "  l.v{0}_{2} = MakeLine(o, axis, SpanOf({1}, level) * WeightOf(-{2}),\n"
                "                        WeightOf({2}), l.middles{0});\n"
                "  o = NextOctave(o);\n"}) +
         "  return l;\n}\nFieldNoises NoisesOnLine(FieldLine l, int steps) {\n"
         "  FieldNoises n;\n  n.unused = 0;\n  precise float sum;\n" +
         spell({"  sum = l.middles{0};\n", "  sum = sum + OnLine(l.v{0}_{2}, float(steps));\n",
                "  n.v{0} = NormalizeOctaves(sum, {1});\n"}) +
         "  return n;\n}\n";
}

std::string Stars(const Speller& spell) {
  return "struct FieldStar {\n  int unused;\n" + spell({"  Star v{0};\n"}) +
         "};\nFieldStar MakeFieldStar(Position p, int level, bool exact) {\n"
         "  FieldStar s;\n  s.unused = 0;\n" +
         spell({"  s.v{0} = MakeStar({1}, p, level, exact);\n"}) +
         "  return s;\n}\nFieldNoises NoisesOnStar(FieldStar s, int axis, bool after) {\n"
         "  FieldNoises n;\n  n.unused = 0;\n" +
         spell({"  n.v{0} = OnStar(s.v{0}, axis, after);\n"}) + "  return n;\n}\n";
}

}  // namespace

std::vector<StepId> SharedNoises(const Tape& tape) {
  std::vector<StepId> shared;
  int octaves = 0;
  for (StepId id = 0; id < std::ssize(tape.steps); ++id) {
    if (tape.steps[id].opcode != Opcode::kNoise) continue;
    const kernel::Noise& noise = tape.noises[tape.steps[id].index];
    if (noise.kind != kernel::kValueNoise || !noise.solid ||
        octaves + noise.octaves > kMaxSharedOctaves)
      continue;
    octaves += noise.octaves;
    shared.push_back(id);
  }
  return shared;
}

int CoarsestFineLevel(const Tape& tape) {
  double widest = 0;
  for (const StepId id : SharedNoises(tape)) {
    const kernel::Noise& noise = tape.noises[tape.steps[id].index];
    widest = std::max(widest, SpanOf(noise, noise.octaves - 1));
  }
  int level = -1;
  while (widest > 0 && std::ldexp(widest, level + 1) <= 1) ++level;
  return level;
}

std::string ForSharedNoises(const Tape& tape, bool fine) {
  const Speller spell(tape);
  return (fine ? Climbs(spell) + Lines(spell) : "") + Stars(spell);
}

}  // namespace karst::glsl
