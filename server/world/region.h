#pragma once

#include <array>
#include <optional>

#include "server/world/world.h"

namespace karst::inline world {

enum class Occupancy { kAir, kSolid, kUnknown };

struct SurfacePoint {
  glm::dvec3 normal;
  unsigned material = 0;
  bool is_brushed = false;  // The material is a brush's, and not the world's own.
};

// Whether list[i] is the last piece of its part of a brush, which acts once.
inline bool EndsBrush(const PieceList& list, std::size_t i) {
  return i + 1 == list.size() || list[i + 1]->seq != list[i]->seq ||
         list[i + 1]->part != list[i]->part || kernel::OpOf(list[i]->piece) == kernel::kRestoreOp;
}

// A blend feels all that lies within its radius. So from a blended brush back, more distant pieces
// matter, and a piece must cover a place more deeply to bury what came before. The second holds
// only for blends of the other kind: a dig cannot make solid what another has made air.
class LaterBlends {
 public:
  void Note(const kernel::Piece& piece) {
    double& widest = widest_[kernel::OpOf(piece) == kernel::kAddOp];
    widest = std::max<double>(widest, kernel::BlendOf(piece));
  }

  double widest() const { return std::max(widest_[0], widest_[1]); }

  // How far from a place the piece can be, and still matter there.
  double ReachOf(const kernel::Piece& piece) const {
    return kernel::AddsOrSubtracts(piece) ? std::max<double>(widest(), kernel::BlendOf(piece)) : 0;
  }

  // How deep inside the piece a place of that radius must be. A vertex is a hair from its surface,
  // and blends of either kind feel that much.
  double DepthOf(const kernel::Piece& piece, double radius) const {
    if (!kernel::AddsOrSubtracts(piece) || widest() == 0) return 0;
    return std::max(widest_[kernel::OpOf(piece) != kernel::kAddOp], radius / 64);
  }

 private:
  std::array<double, 2> widest_{};  // Of those that subtract, and those that add.
};

// A box of the world, with just the brushes that can decide what is solid in it. Those that miss
// the box, and those that a later one has buried, are left out; that never changes an answer.
// It borrows from its snapshot.
class Region {
 public:
  // With a `spacing`, its answers hold only on the lines of that lattice.
  Region(const Snapshot& snapshot, const Aabb& box, double spacing = 0);

  // Of these pieces, in log order, which must include all that can matter in the box.
  Region(const WorldDefinition& definition, const PieceList& candidates, const Aabb& box);

  const WorldDefinition& definition() const { return *definition_; }
  const Aabb& box() const { return box_; }
  const PieceList& pieces() const { return pieces_; }

  // `box` must lie inside this region.
  Region Narrow(const Aabb& box) const { return {*definition_, pieces_, box}; }

  // What bounds can prove, halving the box up to `depth` times.
  Occupancy Classify(int depth = 0) const;

  // One who has the world's own field there, as Field::At gives it, saves time with `own`.
  bool IsSolid(glm::dvec3 cells, std::optional<float> own = {}) const;

  // What the brushes have made a solid point of, or 0 if they have left the world's own material.
  unsigned BrushedMaterial(glm::dvec3 cells) const;
  unsigned OwnMaterial(glm::dvec3 cells) const;

  // The surface between two points that are very close.
  SurfacePoint SurfaceBetween(glm::dvec3 solid, glm::dvec3 air) const;

 private:
  Occupancy ClassifyWhole() const;

  const WorldDefinition* definition_;
  Aabb box_;
  PieceList pieces_;
  bool has_blends_ = false;
  bool covered_ = false;  // The first piece fills the box, so the field below it is buried too.
};

}  // namespace karst::inline world
