#pragma once

#include <vector>

#include "karst/codec/grid.h"

namespace karst::viewer {

// A corner of a triangle, in metres from a grid's pivot.
struct ModelPoint {
  glm::dvec3 position;
  glm::dvec3 normal;
};

// A few thousand triangles at most, that show a grid's solid well enough to place it.
std::vector<ModelPoint> ModelOf(const GridSamples& grid);

}  // namespace karst::viewer
