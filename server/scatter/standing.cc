#include "server/scatter/standing.h"

#include <algorithm>

#include "server/scatter/thickness.h"

namespace karst::inline scatter {
namespace {

// Whether the piece made the ground at `foot`, or leans on it. Smoothing only moves what is there,
// and a solid that is flush with the old ground has made none, unless it is a levelling's.
bool HasBuilt(const kernel::Piece& piece, const Plumb& foot, bool has_moved) {
  constexpr double kHair = 1.0 / 16;
  const unsigned shape = kernel::ShapeOf(piece);
  const bool levels = shape == kernel::kPadShape || shape == kernel::kLaneShape;
  if (kernel::OpOf(piece) != kernel::kAddOp || shape == kernel::kSmoothedShape) return false;
  const auto distance_at = [&](double height) {
    return kernel::PieceDistance(piece, PositionAt(foot.At(height))).value;
  };
  return distance_at(2 * kHair) < kHair ||
         ((has_moved || levels) && distance_at(-kHair) < kernel::BlendOf(piece));
}

bool Uproots(const kernel::Piece& piece, const Plumb& line, const WorldDefinition& world) {
  const bool adds = kernel::OpOf(piece) == kernel::kAddOp;
  const Position probe = PositionAt(line.At(adds ? RootCells(world) : -RootCells(world)));
  return kernel::AddsOrSubtracts(piece) && kernel::PieceDistance(piece, probe).value < 0;
}

bool IsThickEnough(const Region& region, const Plumb& foot) {
  const auto is_solid = [&](glm::dvec3 at) { return region.IsSolid(at); };
  return std::ranges::all_of(kDepthsOfThickGround,
                             [&](double depth) { return is_solid(foot.At(-depth)); }) ||
         LatticeHolds(foot, is_solid);
}

}  // namespace

std::optional<Ground> GroundNear(const Region& region, const Object& object, double cells) {
  constexpr int kSteps = 16;
  const WorldDefinition& world = region.definition();
  const Plumb line = AxisOf(object, world);
  const bool is_buried = region.IsSolid(line.base);
  const double step = (is_buried ? cells : -cells) / kSteps;
  for (int i = 1; i <= kSteps; ++i) {
    if (region.IsSolid(line.At(i * step)) == is_buried) continue;
    double solid = std::min((i - 1) * step, i * step);
    double air = solid + std::abs(step);
    while ((air - solid) * world.cell_size > StepOfObjects(world) / 8) {
      const double middle = (solid + air) / 2;
      (region.IsSolid(line.At(middle)) ? solid : air) = middle;
    }
    return Ground{line.At(air) * world.cell_size,
                  region.SurfaceBetween(line.At(solid), line.At(air)).material};
  }
  return std::nullopt;
}

Revision RestoredAt(Metres site, const Snapshot& snapshot) {
  const glm::dvec3 cells = site / snapshot.definition().cell_size;
  Revision last = 0;
  for (const PlacedPiece* placed : snapshot.brushes().RestoresIn({cells, cells})) {
    if (kernel::Restores(placed->piece,
                         kernel::PieceDistance(placed->piece, PositionAt(cells)).value))
      last = std::max(last, placed->seq);
  }
  return last;
}

bool MayEnd(const kernel::Piece& piece, Metres site, int rule, const WorldDefinition& world) {
  const Plumb line = AxisOf({.position = site, .rule = rule}, world);
  // A site does not tell which way a wall faces.
  const bool counts_all_round =
      kernel::OpOf(piece) == kernel::kAddOp ||
      (kernel::AddsOrSubtracts(piece) && world.scatter[rule].on == Habitat::kWall);
  return Uproots(piece, line, world) ||
         (counts_all_round && kernel::PieceDistance(piece, PositionAt(line.base)).value <
                                  RootCells(world) + kernel::BlendOf(piece) + 1);
}

std::optional<Metres> FootOf(const Object& object, const Snapshot& snapshot) {
  const WorldDefinition& world = snapshot.definition();
  const Aabb roots = RootsAt(object.position, world);
  const PieceList pieces = snapshot.brushes().Affecting(roots);
  if (pieces.empty() && !object.is_planted()) return object.position;

  const Plumb line = AxisOf(object, world);
  const Revision restored = RestoredAt(object.position, snapshot);
  if (object.is_planted() && restored > object.id) return std::nullopt;
  const Revision since = object.is_planted() ? object.id : restored;
  const auto ends_it = [&](const PlacedPiece* placed) {
    return placed->seq > since && Uproots(placed->piece, line, world);
  };
  if (std::ranges::any_of(pieces, ends_it)) return std::nullopt;

  const Region region(world, pieces, roots);
  const auto is_later = [&](const PlacedPiece* placed) {
    return placed->seq > restored && kernel::OpOf(placed->piece) != kernel::kRestoreOp;
  };
  const bool is_as_sown = region.pieces().empty() && std::ranges::none_of(pieces, is_later);
  if (is_as_sown && !object.is_planted()) return object.position;
  const std::optional<Ground> ground = GroundNear(region, object, RootCells(world));
  // A brush may also cover it, and stop short of the probe.
  if (!ground || region.IsSolid(ground->point / world.cell_size + line.up * (RootCells(world) / 4)))
    return std::nullopt;
  if (!object.is_planted() && !world.scatter[object.rule].materials[ground->material])
    return std::nullopt;
  const bool has_moved = glm::distance(ground->point, object.position) > StepOfObjects(world);
  const Plumb foot{ground->point / world.cell_size, line.up};
  const auto has_built = [&](const PlacedPiece* placed) {
    return placed->seq > since && HasBuilt(placed->piece, foot, has_moved);
  };
  if (std::ranges::any_of(pieces, has_built) || !IsThickEnough(region, foot)) return std::nullopt;
  return has_moved ? Rounded(ground->point, world) : object.position;
}

}  // namespace karst::inline scatter
