#include "server/sculpt/admin_materials.h"

#include <algorithm>
#include <ranges>
#include <stdexcept>

namespace karst {
namespace {

// Half a cell's diagonal, so that no brush can slip between the points.
constexpr double kClearance = 0.87;
constexpr int kMostSteps = 400'000;

const Material* IfAdmins(const Palette& palette, unsigned id) {
  return id > 0 && id <= palette.size() && palette[id - 1].admin_only ? &palette[id - 1] : nullptr;
}

// The one that a piece may bring.
const Material* BroughtBy(const Palette& palette, const BrushPiece& piece) {
  if (kernel::MaterialOf(piece.piece) != 0 || !piece.grid)
    return IfAdmins(palette, kernel::MaterialOf(piece.piece));
  if (kernel::OpOf(piece.piece) == kernel::kSubtractOp) return nullptr;
  for (const unsigned id : piece.grid->materials()) {
    if (const Material* material = IfAdmins(palette, id)) return material;
  }
  return nullptr;
}

class Search {
 public:
  explicit Search(const WorldDefinition& world) : world_(world) {}

  // Among the points of `box`, whose corners are points. `history` is what a Region would have, but
  // with what solids have buried.
  const Material* In(const CellBox& box, const Region& outer, PieceList history, PieceList brush) {
    if (++steps_ > kMostSteps) {
      throw std::length_error(
          "it is too large to check for materials that only an admin may dig; use smaller brushes");
    }
    const Position center = PositionAt(box.center());
    const double radius = glm::length(box.size()) / 2;
    const auto misses = [&](const PlacedPiece* placed, double margin) {
      return !placed->bounds.Touches(box.Grown(margin)) ||
             BoundPiece(*placed, center, radius).lo > margin;
    };
    std::erase_if(brush,
                  [&](const PlacedPiece* placed) { return misses(placed, ReachOf(*placed)); });
    if (brush.empty()) return nullptr;
    std::erase_if(history, [&](const PlacedPiece* placed) { return misses(placed, 0); });
    const auto brings = [&](const PlacedPiece* placed) {
      return BroughtBy(world_.palette, *placed);
    };
    if (std::ranges::none_of(history, brings) && !MayBeOwn(box)) return nullptr;
    const Region region = outer.Narrow(box);
    if (region.Classify() == Occupancy::kAir) return nullptr;
    if (radius == 0) return At(box.min, region, history, brush);

    const glm::dvec3 size = box.size();
    const int axis = size.x >= std::max(size.y, size.z) ? 0 : (size.y >= size.z ? 1 : 2);
    CellBox lower = box;
    CellBox upper = box;
    lower.max[axis] = std::floor(box.center()[axis]);
    upper.min[axis] = lower.max[axis] + 1;
    const Material* found = In(lower, region, history, brush);
    return found != nullptr ? found : In(upper, region, history, brush);
  }

 private:
  static double ReachOf(const PlacedPiece& placed) {
    return kClearance + kernel::BlendOf(placed.piece);
  }

  bool MayBeOwn(const CellBox& box) const {
    const Interval ids = world_.material.Over(box);
    const auto id_of = [&](double value) {
      return kernel::MaterialFrom(static_cast<float>(value), world_.palette.size());
    };
    return std::ranges::any_of(std::views::iota(id_of(ids.lo), id_of(ids.hi) + 1),
                               [&](unsigned id) { return IfAdmins(world_.palette, id); });
  }

  const Material* At(glm::dvec3 point, const Region& region, const PieceList& history,
                     const PieceList& brush) const {
    const Position position = PositionAt(point);
    const auto distance = [&](const PlacedPiece* placed) {
      return kernel::PieceDistance(placed->piece, position).value;
    };
    const auto touches = [&](const PlacedPiece* placed) {
      return distance(placed) < ReachOf(*placed);
    };
    if (std::ranges::none_of(brush, touches) || !region.IsSolid(point)) return nullptr;
    const Material* own = IfAdmins(world_.palette, region.OwnMaterial(point));
    for (const PlacedPiece* placed : history | std::views::reverse) {
      if (distance(placed) >= 0) continue;
      if (kernel::OpOf(placed->piece) == kernel::kSubtractOp) return nullptr;
      const unsigned id = kernel::MaterialOf(placed->piece, position);
      const Material* brought = IfAdmins(world_.palette, id);
      if (kernel::OpOf(placed->piece) == kernel::kPaintOp) return id == 0 ? own : brought;
      if (brought != nullptr) return brought;
    }
    return world_.field.At(position) < 0 ? own : nullptr;
  }

  const WorldDefinition& world_;
  int steps_ = 0;
};

}  // namespace

const Material* AdminMaterialTouched(Workbench& terrain, std::span<const BrushPiece> pieces) {
  const WorldDefinition& world = terrain.definition();
  if (std::ranges::none_of(world.palette, &Material::admin_only)) return nullptr;
  const std::vector<PlacedPiece> placed = AsNewest(pieces);
  PieceList takers;
  for (const PlacedPiece& piece : placed) {
    if (const Material* material = BroughtBy(world.palette, piece)) return material;
    if (kernel::OpOf(piece.piece) != kernel::kAddOp) takers.push_back(&piece);
  }
  if (takers.empty()) return nullptr;
  const CellBox bounds = BoundsOf(pieces).Grown(kClearance);
  const CellBox box{glm::floor(bounds.min), glm::ceil(bounds.max)};
  const PieceList history = terrain.PiecesIn(box);
  return Search(world).In(box, Region(world, history, box), history, takers);
}

}  // namespace karst
