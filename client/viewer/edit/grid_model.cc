// Surface nets, on every few points of the grid.
#include "client/viewer/edit/grid_model.h"

#include <algorithm>

namespace karst::viewer {

std::vector<ModelPoint> ModelOf(const GridSamples& grid) {
  constexpr int kMostCells = 32;
  const int stride = std::max({grid.size.x, grid.size.y, grid.size.z}) / kMostCells + 1;
  const auto distance_at = [&](glm::ivec3 coarse) -> double {
    const glm::ivec3 point = coarse * stride;
    const bool is_inside = point == glm::clamp(point, glm::ivec3(0), grid.size - 1);
    return is_inside ? grid.distances[grid.IndexOf(point)] : GridSamples::kFar;
  };
  const auto unit = [](int axis) { return glm::ivec3(axis == 0, axis == 1, axis == 2); };
  const auto vertex_of = [&](glm::ivec3 cell) {
    glm::dvec4 sum(0);
    glm::dvec3 normal(0);
    for (int edge = 0; edge < 12; ++edge) {
      const int axis = edge / 4;
      const glm::ivec3 low =
          cell + unit((axis + 1) % 3) * (edge & 1) + unit((axis + 2) % 3) * (edge >> 1 & 1);
      const double from = distance_at(low);
      const double to = distance_at(low + unit(axis));
      normal[axis] += to - from;
      if ((from < 0) != (to < 0))
        sum += glm::dvec4(glm::dvec3(low) + glm::dvec3(unit(axis)) * (from / (from - to)), 1);
    }
    const glm::dvec3 place = glm::clamp(glm::dvec3(sum) / sum.w * double(stride), glm::dvec3(0),
                                        glm::dvec3(grid.size - 1));
    return ModelPoint{grid.origin + place * grid.spacing, normal};
  };
  std::vector<ModelPoint> model;
  GridSamples{(grid.size - 1) / stride + 2}.ForEachPoint([&](glm::ivec3 high, std::size_t) {
    for (int axis = 0; axis < 3; ++axis) {
      const glm::ivec3 low = high - unit(axis);
      if ((distance_at(low) < 0) == (distance_at(high) < 0)) continue;
      for (const int corner : {0, 1, 2, 2, 1, 3})
        model.push_back(vertex_of(low - unit((axis + 1) % 3) * (corner & 1) -
                                  unit((axis + 2) % 3) * (corner >> 1)));
    }
  });
  return model;
}

}  // namespace karst::viewer
