// An expression as a flat list of simple steps, each using only earlier ones. Three back ends run
// it: at points (field.cc, probes.cc), over a box (bounds.cc) and on the GPU (server/glsl).
//
// Every step is total, so that no back end has to guess: the square root of a negative number is
// 0, so is a power of one, and a divisor of 0 counts as kLeastDivisor.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <tuple>
#include <vector>

#include "server/field/heightmap.h"
#include "server/field/kernel.h"

namespace karst::inline field {

inline constexpr double kLeastDivisor = 1e-20;

enum class Opcode : std::uint8_t {
  kConstant,    // `value`
  kCoordinate,  // Along axis `index`, in metres.
  kNoise,       // noises[index]
  kHeightmap,   // heightmaps[index], with its pitch multiplied by `value`.
  kNegate,
  kAbs,
  kSquare,
  kSqrt,
  kSmoothStep,  // From 0 at a <= 0 to 1 at a >= 1.
  kSinTurns,    // sin(2 pi a)
  kIsPositive,  // 1 if a > 0, else 0.
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,
  kMin,
  kMax,
  kPow,
};

using StepId = int;

struct Step {
  Opcode opcode;
  StepId a = -1;
  StepId b = -1;
  int index = 0;
  double value = 0;
  // Done in double precision, because it derives from a coordinate, which can be huge. The other
  // steps use floats, which GPUs run many times faster.
  bool wide = false;
  bool uses_y = false;
};

struct Tape {
  std::vector<Step> steps;  // The last is the result.
  std::vector<kernel::Noise> noises;
  std::vector<std::shared_ptr<const Heightmap>> heightmaps;
};

// Builds tapes. It folds constants, and shares steps that are alike.
class TapeBuilder {
 public:
  StepId Constant(double value);
  StepId Coordinate(int axis);
  StepId Noise(const kernel::Noise& noise);
  StepId Height(const std::shared_ptr<const Heightmap>& map, double stretch);
  StepId Apply(Opcode opcode, StepId a, StepId b = -1);

  // All the steps of another tape. Gives its result.
  StepId Include(const Tape& tape);

  const Step& operator[](StepId id) const { return tape_.steps[id]; }
  std::size_t size() const { return tape_.steps.size(); }

  // The steps that `result` needs.
  Tape Extract(StepId result) const;

 private:
  StepId Intern(const Step& step);

  Tape tape_;
  std::map<std::tuple<Opcode, StepId, StepId, int, double>, StepId> known_;
};

}  // namespace karst::inline field
