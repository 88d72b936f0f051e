#pragma once

#include <array>

#include "server/scatter/descent.h"
#include "server/scatter/patch_key.h"

namespace karst::inline scatter {

// Flat maps of the ground, in metres: one for a flat world, and for a planet the six faces of a
// cube, spaced evenly by angle. Immutable.
class Chart {
 public:
  // The patches of one rule and tier from `low` to `high` on one face.
  struct Range {
    PatchKey low;
    glm::ivec2 size;

    std::uint64_t count() const { return std::uint64_t{1} * size.x * size.y; }
    PatchKey operator[](std::uint64_t i) const {
      return {low.rule, low.tier, low.face, low.place + glm::ivec2(i % size.x, i / size.x)};
    }
  };

  // The tiles of some grid on one face, from `low` up to but not including `end`.
  struct Tiles {
    glm::ivec2 low;
    glm::ivec2 end;
  };

  explicit Chart(const WorldDefinition& world);

  int faces() const { return center_ ? 6 : 1; }
  bool Has(glm::dvec2 place) const;
  Plumb LineAt(int face, glm::dvec2 place) const;
  double lowest() const { return center_ ? 0 : -kWorldCells; }  // Of heights on such a line.
  double lowest_in_caves() const {
    return center_ ? (radius_ - relief_) / world_.cell_size : lowest();
  }

  // Nothing if it is off the chart, or too high or deep on a planet.
  std::optional<PatchKey> PatchAt(int rule, int tier, Metres point) const;

  // Around all places that PatchAt puts into this patch.
  Aabb ColumnOf(const PatchKey& key) const;

  // Those that may have an object in `box`.
  std::vector<Range> PatchesIn(int rule, int tier, const Aabb& box) const;

  // Those that may have one within `distance` of `eye`. In a flat world, height does not count.
  std::vector<PatchKey> PatchesNear(int rule, int tier, Metres eye, double distance) const;

  // The squares of a rule's spacing whose lines may pass within `distance` of `point`.
  Tiles SquaresNear(int face, int rule, Metres point, double distance) const;

 private:
  // On one face, around a ball about `center`. It has `parts` times as many tiles across as
  // patches.
  Tiles TilesOn(int face, double side, int parts, Metres center, glm::dvec2 reach) const;
  Range RangeOn(int face, int rule, int tier, Metres center, glm::dvec2 reach) const;
  // How far to the side of its patch an object may be.
  double MarginOf(int rule) const;

  const WorldDefinition& world_;
  std::optional<Metres> center_;
  double radius_ = 0;  // Of a planet's ground.
  double relief_ = 0;  // How far above or below that things may be planted.
};

}  // namespace karst::inline scatter
