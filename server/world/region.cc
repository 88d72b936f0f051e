#include "server/world/region.h"

#include <algorithm>
#include <optional>
#include <ranges>
#include <utility>

#include "server/base/checkpoint.h"
#include "server/field/contact.h"

namespace karst::inline world {

namespace {

bool Paints(const PlacedPiece& placed) { return kernel::OpOf(placed.piece) == kernel::kPaintOp; }

bool IsRestore(const PlacedPiece* placed) {
  return kernel::OpOf(placed->piece) == kernel::kRestoreOp;
}

Occupancy FillOf(const PlacedPiece& placed) {
  return kernel::OpOf(placed.piece) == kernel::kAddOp ? Occupancy::kSolid : Occupancy::kAir;
}

bool IsPlainlyOutside(const PlacedPiece& placed, glm::dvec3 cells, Position position) {
  const kernel::Piece& piece = placed.piece;
  return !placed.bounds.Touches({cells, cells}) ||
         (kernel::ShapeOf(piece) == kernel::kSmoothedShape &&
          kernel::FromBall(piece, kernel::OffsetFrom(piece, position)) >
              kernel::TouchingDistance(piece));
}

// The twin of Judge in shaders/mesh/sampling/judge.glsl.
kernel::Contact Judge(const WorldDefinition& world, const PieceList& pieces, Position position) {
  const kernel::Contact own = ContactWith(world.field, world.cells_per_metre(), position);
  kernel::Contact contact = own;
  for (std::size_t i = 0; i < pieces.size(); ++i)
    contact = kernel::ApplyPiece(contact, pieces[i]->piece, position, EndsBrush(pieces, i), own);
  return contact;
}

// The unit vector that leads through the surface if it is crossed in a joint, and otherwise zero.
// A ray may cross at any angle, so this is the surface's own normal wherever it has just one.
glm::vec3 AlongJoint(const WorldDefinition& world, const PieceList& pieces, glm::dvec3 solid,
                     glm::dvec3 air) {
  if (pieces.empty()) return glm::vec3(0);
  for (const glm::dvec3& point : {solid, air}) {
    const kernel::Contact contact = Judge(world, pieces, PositionAt(point));
    if (!kernel::IsOnJoint(contact)) continue;
    for (int i = 0; i < kernel::kMaxPlanes; ++i) {
      const std::uint32_t above = kernel::SectorsAbove(i);
      if (contact.solid == above || contact.solid == (kernel::kAllSectors ^ above))
        return contact.planes[i];
    }
    return glm::normalize(air - solid);
  }
  return glm::vec3(0);
}

}  // namespace

Region::Region(const Snapshot& snapshot, const Aabb& box, double spacing)
    : Region(snapshot.definition(), snapshot.brushes().Affecting(box, spacing), box) {}

Region::Region(const WorldDefinition& definition, const PieceList& candidates, const Aabb& box)
    : definition_(&definition), box_(box) {
  Checkpoint();
  if (candidates.empty()) return;
  const Position center = PositionAt(box.center());
  const double radius = glm::length(box.size()) / 2;
  LaterBlends later;
  bool painted_over = false;
  std::optional<Revision> last;  // The brush that buries all before it.
  ForEachNewestFirst(candidates, [&](const PlacedPiece* placed) {
    if (last && placed->seq != *last) return false;
    const kernel::Piece& piece = placed->piece;
    const bool paints = Paints(*placed);
    const bool shapes = kernel::AddsOrSubtracts(piece);
    if ((paints && painted_over) || !placed->bounds.Touches(box.Grown(shapes ? later.widest() : 0)))
      return true;
    if (RestoresAllOf(*placed, box)) return false;
    const Interval distance = BoundPiece(*placed, center, radius);
    if (SmoothingBuries(*placed, center, radius + later.widest())) last = placed->seq;
    if (distance.lo > later.ReachOf(piece)) return true;
    pieces_.push_back(placed);
    const bool fills_box = distance.hi < -later.DepthOf(piece, radius);
    covered_ = fills_box && shapes;
    painted_over = painted_over || fills_box;
    later.Note(piece);
    return !covered_;
  });
  has_blends_ = later.widest() > 0;
  // With nothing before it, a restore has nothing to do.
  while (!pieces_.empty() && IsRestore(pieces_.back())) pieces_.pop_back();
  std::ranges::reverse(pieces_);
}

Occupancy Region::ClassifyWhole() const {
  const auto own = [&] {
    const Interval field = definition_->field.Over(box_);
    return field.lo >= 0 ? Occupancy::kAir
                         : (field.hi < 0 ? Occupancy::kSolid : Occupancy::kUnknown);
  };
  const Occupancy result = covered_ ? FillOf(*pieces_.front()) : own();
  const auto keeps_it = [&](const PlacedPiece* placed) {
    return !kernel::AddsOrSubtracts(placed->piece) || FillOf(*placed) == result;
  };
  if (!std::ranges::all_of(pieces_, keeps_it) ||
      (covered_ && std::ranges::any_of(pieces_, IsRestore) && own() != result))
    return Occupancy::kUnknown;
  return result;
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

bool Region::IsSolid(glm::dvec3 cells, std::optional<float> own) const {
  const Position position = PositionAt(cells);
  const auto own_field = [&] {
    return kernel::InCells(own ? *own : definition_->field.At(position),
                           definition_->cells_per_metre());
  };
  // Without blends, the last piece that holds a point decides it, unless a surface passes through.
  for (auto last = pieces_.rbegin(); !has_blends_; ++last) {
    if (last == pieces_.rend()) return own_field() < 0;
    const PlacedPiece& placed = **last;
    if (Paints(placed) || IsPlainlyOutside(placed, cells, position)) continue;
    const float distance = kernel::PieceDistance(placed.piece, position).value;
    if (kernel::Restores(placed.piece, distance)) return own_field() < 0;
    if (std::abs(distance) <= kernel::TouchingDistance(placed.piece)) break;
    if (distance < 0) return FillOf(placed) == Occupancy::kSolid;
  }
  const float unedited = own_field();
  float field = unedited;
  float nearest = kernel::kFarAway;
  float surfaces = kernel::CountSurfaces(field);
  for (std::size_t i = 0; i < pieces_.size(); ++i) {
    const kernel::Piece& piece = pieces_[i]->piece;
    const float distance = kernel::PieceDistance(piece, position).value;
    nearest = std::min(nearest, distance);
    surfaces = kernel::CountSurfaces(surfaces, distance, piece);
    if (EndsBrush(pieces_, i))
      field = kernel::ApplyBrush(field, std::exchange(nearest, kernel::kFarAway), piece, unedited);
  }
  return surfaces > 1 ? kernel::IsSolid(Judge(*definition_, pieces_, position)) : field < 0;
}

unsigned Region::BrushedMaterial(glm::dvec3 cells) const {
  const Position position = PositionAt(cells);
  if (!has_blends_) {
    for (const PlacedPiece* placed : pieces_ | std::views::reverse) {
      if (kernel::OpOf(placed->piece) == kernel::kSubtractOp) continue;
      const float distance = kernel::PieceDistance(placed->piece, position).value;
      if (kernel::Restores(placed->piece, distance)) break;
      if (distance < 0) return kernel::MaterialOf(placed->piece, position);
    }
    return 0;
  }
  // Only the whole field says whose fillet it is.
  const kernel::Crossing own{
      kernel::InCells(definition_->field.At(position), definition_->cells_per_metre())};
  kernel::Crossing crossing = own;
  kernel::Straddle nearest = kernel::NoStraddle();
  for (std::size_t i = 0; i < pieces_.size(); ++i) {
    const kernel::Piece& piece = pieces_[i]->piece;
    nearest.solid.value =
        std::min(nearest.solid.value, kernel::PieceDistance(piece, position).value);
    if (!EndsBrush(pieces_, i)) continue;
    crossing = kernel::ApplyBrushAcross(crossing, std::exchange(nearest, kernel::NoStraddle()),
                                        piece, position, own);
  }
  return crossing.inner_material;
}

unsigned Region::OwnMaterial(glm::dvec3 cells) const {
  return kernel::MaterialFrom(definition_->material.At(PositionAt(cells)),
                              definition_->palette.size());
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
  const float scale = definition_->cells_per_metre();
  const kernel::Crossing own{kernel::InCells(field.At(in), scale), gradient * (4.0 * scale),
                             glm::normalize(gradient)};
  kernel::Crossing crossing = own;
  const glm::vec3 joint = AlongJoint(*definition_, pieces_, solid, air);
  kernel::Straddle nearest = kernel::NoStraddle();
  for (std::size_t i = 0; i < pieces_.size(); ++i) {
    const kernel::Piece& piece = pieces_[i]->piece;
    nearest = kernel::AddPieceAtJoint(nearest, piece, in, out, joint, crossing.field);
    if (!EndsBrush(pieces_, i)) continue;
    crossing = kernel::ApplyBrushAcross(crossing, std::exchange(nearest, kernel::NoStraddle()),
                                        piece, in, own);
  }
  const glm::dvec3 normal = glm::normalize(glm::dvec3(crossing.normal));
  return {std::isfinite(normal.x) ? normal : glm::dvec3(0, 1, 0),
          crossing.material != 0 ? crossing.material : OwnMaterial(solid), crossing.material != 0};
}

}  // namespace karst::inline world
