#pragma once

#include <optional>
#include <span>
#include <vector>

#include "server/field/field.h"
#include "server/field/lanes.h"

namespace karst::inline field {

// The values of Field::At, to the bit, for many points at a time. It borrows the field. For one
// thread.
class Probes {
 public:
  explicit Probes(const Field& field, Vectors vectors = WidestVectors())
      : field_(field), vectors_(vectors), values_(field.tape().steps.size()) {}

  // Quickest for up to kLanes points that differ only in y from those of the call before.
  std::vector<float> At(std::span<const Position> points);

 private:
  void Run(const PositionLanes& points);

  const Field& field_;
  Vectors vectors_;
  std::optional<PositionLanes> last_;
  std::vector<Lanes<double>> values_;  // Of each step, at those points.
};

}  // namespace karst::inline field
