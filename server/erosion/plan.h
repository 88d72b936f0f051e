// Erosion's place in a world: from expressions to a bake, and from a bake to expressions.
#pragma once

#include <map>

#include "server/erosion/erode.h"
#include "server/field/field.h"

namespace karst::inline erosion {

// Ordinary rock has a hardness of 1.
inline constexpr float kSoftest = 0.125;
inline constexpr float kHardest = 8;

struct ErosionPlan {
  Field height;  // It has no y.
  Field hardness;
  glm::dvec2 corner;  // The least x and z, in metres.
  glm::ivec2 points;  // Along each.
  ErosionSettings settings;
};

// The plan's heights before erosion. Throws std::invalid_argument if one is absurd.
Raster PlainHeights(const ErosionPlan& plan, Crew crew);

// Logs its progress. Throws as PlainHeights.
Landscape Bake(const ErosionPlan& plan, Crew crew);

// eroded() and the other calls that read a bake, by name.
std::map<std::string, Field> CallsOf(const ErosionPlan& plan, Landscape landscape);

}  // namespace karst::inline erosion
