#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "karst/codec/grid.h"

namespace karst::inline brush {

// A grid as shaders/field/sculpt.glsl reads it. Immutable; safe on any thread.
class Grid {
 public:
  explicit Grid(const GridSamples& samples);
  // One of a dab's pair, which does not say what the terrain is where `spared` is solid.
  Grid(const GridSamples& samples, const GridSamples& spared);

  glm::ivec3 size() const { return size_; }
  double spacing() const { return spacing_; }
  glm::dvec3 origin() const { return origin_; }

  // The distances, and then the materials if there are any. Distances go on growing where the
  // samples only said "far", since blends and bounds need them.
  std::span<const std::int16_t> values() const { return values_; }
  std::size_t bytes() const { return values().size_bytes(); }

  // Each id that one of its points has. Empty if it has no materials.
  const std::vector<std::uint8_t>& materials() const { return materials_; }

  // The most that its distance changes along a line, for each unit of length.
  double steepest() const { return steepest_; }

  bool spares() const { return !spared_blocks_.empty(); }

  // Whether a place that it spares may be within `radius` of `point`. Both are in spacings, from
  // its first point.
  bool SparesNear(glm::vec3 point, double radius) const;

 private:
  glm::ivec3 size_;
  double spacing_;
  glm::dvec3 origin_;
  std::vector<std::int16_t> values_;
  std::vector<std::uint8_t> materials_;
  double steepest_;
  std::vector<glm::vec3> spared_blocks_;  // Their middles.
};

}  // namespace karst::inline brush
