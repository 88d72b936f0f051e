// A tape, made ready for the processor's vectors: instructions over numbered registers.
//
// A program for a box leaves out what bounds prove to make no difference there, such as the
// mountains' noise in the lowlands. It gives the same bits.
#pragma once

#include <optional>

#include "server/field/field.h"

namespace karst::inline field {

// Floats and doubles are numbered apart.
struct Register {
  int index = -1;
  bool wide = false;
};

struct Instruction {
  enum class Kind : std::uint8_t {
    kStep,
    kConvert,  // Gives `a` in the other width.
    kTop,      // As a step for y, but of the top of a stretch.
  };

  Kind kind = Kind::kStep;
  Step step{};  // Its operands are in `a`, `b` and `c`.
  Register result;
  Register a;
  Register b;
  Register c;
};

struct Program {
  explicit Program(const Field& field, const std::optional<Aabb>& box = std::nullopt);

  std::array<int, 2> registers{};  // How many floats and doubles.
  std::vector<std::pair<Register, double>> constants;
  std::vector<Instruction> for_columns;  // What does not depend on y. The others follow it.
  std::vector<Instruction> for_points;
  Register value;

  // The least and the greatest value on a stretch of a column. Empty unless the program is for a
  // box, and they can save working out a noise.
  std::vector<Instruction> for_stretches;
  Register least;
  Register greatest;
};

}  // namespace karst::inline field
