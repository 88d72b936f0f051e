#include "server/field/field.h"

namespace karst {

float Field::At(const Position& position) const {
  const Metres metres =
      (glm::dvec3(position.cell) + glm::dvec3(position.frac) * 0x1p-16) * cell_size_;
  thread_local std::vector<double> values;
  values.clear();
  for (const Step& step : tape_.steps) {
    switch (step.opcode) {
      case Opcode::kConstant:
        values.push_back(step.value);
        break;
      case Opcode::kCoordinate:
        values.push_back(metres[step.index]);
        break;
      case Opcode::kNoise:
        values.push_back(kernel::FractalNoise(tape_.noises[step.index], position));
        break;
      case Opcode::kHeightmap: {
        const Heightmap& map = *tape_.heightmaps[step.index];
        const auto pixels = [](double at, RasterAxis axis) {
          return (at - axis.first) / axis.pitch;
        };
        values.push_back(map.Sample(pixels(metres.x, map.Columns(step.value)),
                                    pixels(metres.z, map.Rows(step.value))));
        break;
      }
      default:
        values.push_back(Compute(step, values[step.a], step.b < 0 ? 0 : values[step.b]));
    }
  }
  return static_cast<float>(values.back());
}

}  // namespace karst
