#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "karst/codec/grid.h"
#include "server/brush/mapped_values.h"

namespace karst::inline brush {

// A grid as shaders/field/sculpt.glsl reads it. Immutable; safe on any thread.
class Grid {
 public:
  // All that is known of it, apart from its values.
  struct Facts {
    glm::ivec3 size;
    double spacing;
    glm::dvec3 origin;
    double steepest = 0;
    std::vector<std::uint8_t> materials;
    std::vector<glm::vec3> spared_blocks;  // Their middles.
  };

  explicit Grid(const GridSamples& samples);
  // One of a dab's pair, which does not say what the terrain is where `spared` is solid.
  Grid(const GridSamples& samples, const GridSamples& spared);
  // Ones that were worked out before.
  Grid(Facts facts, std::vector<std::int16_t> values)
      : facts_(std::move(facts)), values_(std::move(values)) {}
  Grid(Facts facts, std::shared_ptr<const MappedValues> values)
      : facts_(std::move(facts)), mapped_(std::move(values)) {}

  const Facts& facts() const { return facts_; }
  glm::ivec3 size() const { return facts_.size; }
  double spacing() const { return facts_.spacing; }
  glm::dvec3 origin() const { return facts_.origin; }

  // The distances, and then the materials if there are any. Distances go on growing where the
  // samples only said "far", since blends and bounds need them.
  std::span<const std::int16_t> values() const { return mapped_ ? mapped_->values() : values_; }
  std::size_t bytes() const { return values().size_bytes(); }

  // Before its values are read.
  void NoteUse() const {
    if (mapped_) mapped_->NoteUse();
  }

  // Each id that one of its points has. Empty if it has no materials.
  const std::vector<std::uint8_t>& materials() const { return facts_.materials; }

  // The most that its distance changes along a line, for each unit of length.
  double steepest() const { return facts_.steepest; }

  bool spares() const { return !facts_.spared_blocks.empty(); }

  // Whether a place that it spares may be within `radius` of `point`. Both are in spacings, from
  // its first point.
  bool SparesNear(glm::vec3 point, double radius) const;

 private:
  Facts facts_;
  std::vector<std::int16_t> values_;  // Unless they are mapped.
  std::shared_ptr<const MappedValues> mapped_;
};

}  // namespace karst::inline brush
