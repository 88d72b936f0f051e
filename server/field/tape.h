// An expression as a flat list of simple steps, each using only earlier ones. Three back ends run
// it: at points (field.cc, probes.cc), over a box (bounds.cc) and on the GPU (server/glsl).
//
// Every step is total, so that no back end has to guess: the square root of a negative number is
// 0, so is a power of one, and a divisor of 0 counts as kLeastDivisor.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <tuple>
#include <vector>

#include "server/field/heightmap.h"
#include "server/field/kernel.h"

namespace karst::inline field {

inline constexpr double kLeastDivisor = 1e-20;

enum class Opcode : std::uint8_t {
  kConstant,    // `value`
  kCoordinate,  // Along axis `index`, in metres.
  // The lookups. They are at the point itself if they have no operands. Otherwise they are at x = a
  // and z = b, and a solid noise at y = c, which are wide and in metres.
  kNoise,      // noises[index]
  kHeightmap,  // heightmaps[index], with its pitch multiplied by `value`.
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
  kFloor,
  kExp,
  kAtan2,  // The angle of the point x = b, y = a.
  kEase,   // From 0 at a <= 0 to 1 at a >= 1, by the constant Bezier control values b and c.
};

using StepId = int;

struct Step {
  Opcode opcode;
  StepId a = -1;
  StepId b = -1;
  StepId c = -1;
  int index = 0;
  double value = 0;
  // Done in double precision, because it derives from a coordinate, which can be huge. The other
  // steps use floats, which GPUs run many times faster.
  bool wide = false;
  bool uses_y = false;

  bool is_lookup() const { return opcode == Opcode::kNoise || opcode == Opcode::kHeightmap; }
};

// For each step up to `result`, whether that needs it. Without `for_places`, it leaves out those
// that only say where a lookup is.
std::vector<bool> StepsNeeded(std::span<const Step> steps, StepId result, bool for_places = true);

// Whether an operand of `step` does.
bool OperandsUseY(const Step& step, std::span<const Step> steps);

struct Tape {
  std::vector<Step> steps;            // The last is the result.
  std::vector<kernel::Noise> noises;  // One for each step, even if only their places differ.
  std::vector<std::shared_ptr<const Heightmap>> heightmaps;
};

// Builds tapes. It folds constants, and shares steps that are alike.
class TapeBuilder {
 public:
  StepId Constant(double value);
  StepId Coordinate(int axis);
  StepId Noise(const kernel::Noise& noise);
  StepId Height(const std::shared_ptr<const Heightmap>& map, double stretch);
  StepId Apply(Opcode opcode, StepId a, StepId b = -1, StepId c = -1);

  // What `id` gives at the point moved by the metres of `by`, which are those at the point itself.
  StepId Shift(StepId id, const std::array<StepId, 3>& by);

  // All the steps of another tape. Gives its result.
  StepId Include(const Tape& tape);

  const Step& operator[](StepId id) const { return tape_.steps[id]; }
  std::size_t size() const { return tape_.steps.size(); }

  // The steps that `result` needs.
  Tape Extract(StepId result) const;

 private:
  StepId Intern(const Step& step);

  Tape tape_;
  std::map<std::tuple<Opcode, StepId, StepId, StepId, int, double>, StepId> known_;
};

}  // namespace karst::inline field
