#include "server/world/region.h"

#include <algorithm>
#include <ranges>

namespace karst {
namespace {

Occupancy FillOf(const PlacedPiece& placed) {
  return kernel::OpOf(placed.piece) == kernel::kAddOp ? Occupancy::kSolid : Occupancy::kAir;
}

}  // namespace

Region::Region(const Snapshot& snapshot, const CellBox& box)
    : Region(snapshot.definition(), snapshot.brushes().Touching(box), box) {}

Region::Region(const WorldDefinition& definition, const PieceList& candidates, const CellBox& box)
    : definition_(&definition), box_(box) {
  if (candidates.empty()) return;
  const Position center = PositionAt(box.center());
  const double radius = glm::length(box.size()) / 2;
  for (const PlacedPiece* placed : candidates | std::views::reverse) {
    if (!placed->bounds.Touches(box)) continue;
    const Interval distance = BoundPiece(placed->piece, center, radius);
    if (distance.lo > 0) continue;
    pieces_.push_back(placed);
    covered_ = distance.hi < 0;
    if (covered_) break;
  }
  std::ranges::reverse(pieces_);
}

Occupancy Region::ClassifyWhole() const {
  Occupancy result = Occupancy::kUnknown;
  if (covered_) {
    result = FillOf(*pieces_.front());
  } else if (const Interval field = definition_->field.Over(box_); field.lo >= 0) {
    result = Occupancy::kAir;
  } else if (field.hi < 0) {
    result = Occupancy::kSolid;
  }
  const auto keeps_it = [&](const PlacedPiece* placed) { return FillOf(*placed) == result; };
  return std::ranges::all_of(pieces_, keeps_it) ? result : Occupancy::kUnknown;
}

Occupancy Region::Classify(int depth) const {
  Occupancy result = ClassifyWhole();
  if (result != Occupancy::kUnknown || depth == 0) return result;
  // Neighbouring octants share points, so those that are proven cannot disagree.
  for (int octant = 0; octant < 8; ++octant) {
    result = Narrow(box_.Octant(octant)).Classify(depth - 1);
    if (result == Occupancy::kUnknown) break;
  }
  return result;
}

bool Region::IsSolid(glm::dvec3 cells) const {
  const Position position = PositionAt(cells);
  float field = definition_->field.At(position);
  for (const PlacedPiece* placed : pieces_) {
    field = kernel::ApplyBrush(field, kernel::PieceDistance(placed->piece, position).value,
                               kernel::OpOf(placed->piece));
  }
  return field < 0;
}

SurfacePoint Region::SurfaceBetween(glm::dvec3 solid, glm::dvec3 air) const {
  const Field& field = definition_->field;
  const Position in = PositionAt(solid);
  const Position out = PositionAt(air);
  glm::dvec3 gradient(0);
  for (int axis = 0; axis < 3; ++axis) {
    glm::dvec3 step(0);
    step[axis] = 1.0 / 8;
    gradient[axis] =
        double{field.At(PositionAt(solid + step))} - field.At(PositionAt(solid - step));
  }
  kernel::Crossing crossing{field.At(in), field.At(out), glm::normalize(gradient)};
  for (const PlacedPiece* placed : pieces_) {
    crossing = kernel::ApplyBrushAcross(crossing, kernel::PieceDistance(placed->piece, in),
                                        kernel::PieceDistance(placed->piece, out).value,
                                        kernel::OpOf(placed->piece));
  }
  const glm::dvec3 normal = glm::normalize(glm::dvec3(crossing.normal));
  return {.normal = std::isfinite(normal.x) ? normal : glm::dvec3(0, 1, 0)};
}

}  // namespace karst
