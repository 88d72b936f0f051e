#include "server/field/field.h"

#include "server/field/compute.h"
#include "server/field/noise.h"

namespace karst::inline field {

[[gnu::flatten]] float Field::At(const Position& position) const {
  thread_local std::vector<double> kept;
  if (kept.size() < tape_.steps.size()) kept.resize(tape_.steps.size());
  double* const values = kept.data();
  const auto metres = [&](int axis) {
    return MetresAt(position.cell[axis], position.frac[axis], cell_size_);
  };
  const auto place_of = [&](const Step& step) {
    return kernel::PositionNear(values[step.a], step.c < 0 ? 0 : values[step.c], values[step.b],
                                1 / cell_size_);
  };
  double* next = values;
  for (const Step& step : tape_.steps) {
    double& value = *next++;
    switch (step.opcode) {
      case Opcode::kConstant:
        value = step.value;
        break;
      case Opcode::kCoordinate:
        value = metres(step.index);
        break;
      case Opcode::kNoise:
        value = NoiseAt(tape_.noises[step.index], step.a < 0 ? position : place_of(step));
        break;
      case Opcode::kHeightmap:
        value = step.a < 0 ? HeightAt(tape_, step, metres(0), metres(2))
                           : HeightAt(tape_, step, values[step.a], values[step.b]);
        break;
      case Opcode::kEase:
        value = Compute(step, values[step.a], values[step.b], values[step.c]);
        break;
      default:
        value = Compute(step, values[step.a], step.b < 0 ? 0 : values[step.b]);
    }
  }
  return static_cast<float>(next[-1]);
}

}  // namespace karst::inline field
