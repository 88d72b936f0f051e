// Things that players build, and how well a view shows them.
#pragma once

#include <glm/gtc/quaternion.hpp>

#include "tests/support/calls/shown.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {

inline constexpr unsigned kBrick = 6;
inline constexpr unsigned kAsphalt = 8;

// All its solid is brick.
struct Building {
  glm::dvec3 center;
  glm::dvec3 half_extents;
  glm::dquat rotation;
  std::vector<v1::Brush> brushes;
};

// Hollow, 12 by 10 by 10 m, with walls of 0.8 m and a door.
Building House(glm::dvec3 center, const glm::dquat& rotation);

// 40 by 4 m, and 0.9 m thick.
Building Bridge(glm::dvec3 center, const glm::dquat& rotation);

// Upright houses on the ground, facing any way, one in each of `count` plots of a square.
std::vector<Building> Town(const Client& client, glm::dvec2 middle, double width, int count);

// As the author "builder". Returns the revision.
std::uint64_t Build(const Client& client, const std::vector<Building>& buildings);

// Of the rays from `eye` that meet the building in the field, the share that meet `shown` within
// 2 m of there. Nothing if the field hides most of it.
std::optional<double> ShareSeen(const Client& client, const Surface& shown, glm::dvec3 eye,
                                const Building& building);

// How far apart, in pixels, the skylines of two surfaces are on average: all the way round, in
// pictures of 1280 by 720 that see 60 degrees from top to bottom.
double SkylineDifference(const Surface& a, const Surface& b, glm::dvec3 eye);

}  // namespace karst::test
