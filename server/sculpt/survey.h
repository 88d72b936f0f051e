// Reads terrain back into a lattice. It goes by signs, as the meshers do, since a world's field
// need not be a distance.
#pragma once

#include <vector>

#include "karst/codec/grid.h"
#include "server/world/region.h"

namespace karst::inline sculpt {

struct SurveyPlan {
  glm::dvec3 origin;  // Of the first point, in cells.
  double spacing;     // In cells.
  glm::ivec3 size;    // In points.
  int band;           // Distances go up to so many spacings.
  // Whether the world's own materials are given by their ids, and not as 0.
  bool names_own_materials = false;
  // Whether to survey only the surface that a brush in the middle is aimed at, as aim.h has it.
  bool is_aimed = false;

  Aabb box() const { return {origin, origin + glm::dvec3(size - 1) * spacing}; }
};

// Places and lengths are in spacings, from the first point. Points are in GridSamples' order.
struct Survey {
  std::vector<glm::vec3> crossings;  // Where the surface cuts an edge of the lattice.
  std::vector<float> distances;
  std::vector<std::uint8_t> inner_materials;  // At each point.
  std::vector<std::uint8_t> face_materials;   // Of the surface nearest to it, within the band.
  std::vector<glm::ivec3> beyond;             // The points in what an aimed survey has left out.

  // What a grid should have at a point whose distance is now `distance`.
  std::uint8_t MaterialAt(std::size_t index, float distance) const;
};

// `region` must hold the plan's box.
Survey TakeSurvey(const Region& region, const SurveyPlan& plan);

}  // namespace karst::inline sculpt
