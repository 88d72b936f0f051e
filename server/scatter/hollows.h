// Finds the floors, walls and ceilings of caves. An upright line is sampled every two cells, and
// each run of air on it is a hollow. One of those is chosen by lot. Its floor and ceiling are on
// the line, and a wall is whatever rock a level step from it meets.
#pragma once

#include "server/base/interval.h"
#include "server/definition/scatter_rule.h"
#include "server/scatter/descent.h"

namespace karst::inline scatter {

// Where to look for one object. Lengths are in cells.
struct Sounding {
  Plumb line;
  Interval heights;
  glm::dvec3 lots;  // From 0 to 1: which hollow, and for a wall how high in it and which way.
};

// For each sounding, a point within `tolerance` of that kind of surface, if it meets one. A wall is
// at most `reach` from the line. Stored worlds depend on the exact result.
std::vector<std::optional<glm::dvec3>> FindInHollows(const Field& field, Habitat habitat,
                                                     std::span<const Sounding> soundings,
                                                     double reach, double tolerance);

}  // namespace karst::inline scatter
