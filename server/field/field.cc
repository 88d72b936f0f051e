#include "server/field/field.h"

#include <utility>

namespace karst {

float Field::At(const Position& position) const {
  thread_local std::vector<double> values;
  if (values.size() < tape_.steps.size()) values.resize(tape_.steps.size());
  return Run(position, /*only_y=*/false, values.data());
}

float Field::Column::At(const Position& position) {
  return field_.Run(position, std::exchange(is_known_, true), values_.data());
}

float Field::Run(const Position& position, bool only_y, double* values) const {
  const Metres metres =
      (glm::dvec3(position.cell) + glm::dvec3(position.frac) * 0x1p-16) * cell_size_;
  double* next = values;
  for (const Step& step : tape_.steps) {
    double& value = *next++;
    if (only_y && !step.uses_y) continue;
    switch (step.opcode) {
      case Opcode::kConstant:
        value = step.value;
        break;
      case Opcode::kCoordinate:
        value = metres[step.index];
        break;
      case Opcode::kNoise:
        value = kernel::FractalNoise(tape_.noises[step.index], position);
        break;
      case Opcode::kHeightmap: {
        const Heightmap& map = *tape_.heightmaps[step.index];
        const auto pixels = [](double at, RasterAxis axis) {
          return (at - axis.first) / axis.pitch;
        };
        value = map.Sample(pixels(metres.x, map.Columns(step.value)),
                           pixels(metres.z, map.Rows(step.value)));
        break;
      }
      default:
        value = Compute(step, values[step.a], step.b < 0 ? 0 : values[step.b]);
    }
  }
  return static_cast<float>(next[-1]);
}

}  // namespace karst
