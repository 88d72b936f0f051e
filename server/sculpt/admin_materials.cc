#include "server/sculpt/admin_materials.h"

#include <algorithm>
#include <ranges>
#include <stdexcept>

namespace karst::inline sculpt {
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

double ClearanceOf(const PlacedPiece& placed) { return kClearance + kernel::BlendOf(placed.piece); }

bool Adds(const PlacedPiece* placed) { return kernel::OpOf(placed->piece) == kernel::kAddOp; }

Aabb PointsAround(const Aabb& bounds) {
  return {glm::floor(bounds.min - kClearance), glm::ceil(bounds.max + kClearance)};
}

// Those that come within `margin` of a box.
PieceList NearBox(PieceList pieces, const Aabb& box, double (*margin)(const PlacedPiece&)) {
  const Position center = PositionAt(box.center());
  const double radius = glm::length(box.size()) / 2;
  std::erase_if(pieces, [&](const PlacedPiece* placed) {
    return !placed->bounds.Touches(box.Grown(margin(*placed))) ||
           BoundPiece(*placed, center, radius).lo > margin(*placed);
  });
  return pieces;
}

// Whether a box with these pieces may hold one at all.
bool MayGuard(const WorldDefinition& world, const PieceList& history, const Aabb& box) {
  const auto brings = [&](const PlacedPiece* placed) { return BroughtBy(world.palette, *placed); };
  if (std::ranges::any_of(history, brings)) return true;
  const Interval ids = world.material.Over(box);
  const auto id_of = [&](double value) {
    return kernel::MaterialFrom(static_cast<float>(value), world.palette.size());
  };
  return std::ranges::any_of(std::views::iota(id_of(ids.lo), id_of(ids.hi) + 1),
                             [&](unsigned id) { return IfAdmins(world.palette, id); });
}

// The terrain in a box whose corners are points of the lattice.
struct Layers {
  Layers Narrow(const Aabb& box) const {
    return {region.Narrow(box), NearBox(history, box, [](const PlacedPiece&) { return 0.0; })};
  }

  bool MayHold() const {
    return MayGuard(region.definition(), history, region.box()) &&
           region.Classify() != Occupancy::kAir;
  }

  const Material* At(glm::dvec3 point) const {
    if (!region.IsSolid(point)) return nullptr;
    const WorldDefinition& world = region.definition();
    const Position position = PositionAt(point);
    const Material* own = IfAdmins(world.palette, region.OwnMaterial(point));
    for (const PlacedPiece* placed : history | std::views::reverse) {
      const float distance = kernel::PieceDistance(placed->piece, position).value;
      if (kernel::Restores(placed->piece, distance)) break;
      if (distance >= 0) continue;
      if (kernel::OpOf(placed->piece) == kernel::kSubtractOp) return nullptr;
      const unsigned id = kernel::MaterialOf(placed->piece, position);
      const Material* brought = IfAdmins(world.palette, id);
      if (kernel::OpOf(placed->piece) == kernel::kPaintOp) return id == 0 ? own : brought;
      if (brought != nullptr) return brought;
    }
    return world.field.At(position) < 0 ? own : nullptr;
  }

  Region region;
  PieceList history;  // What the region has, and also what solids have buried.
};

Layers LayersOf(const WorldDefinition& world, const PieceList& history, const Aabb& box) {
  return {Region(world, history, box), history};
}

// Looks at the points near a brush, and halves its box for as long as one of them may be guarded.
class Search {
 public:
  using IsClear = std::function<bool(const Aabb&)>;

  explicit Search(IsClear is_clear = {}) : is_clear_(std::move(is_clear)) {}

  // One that is there `before`. With an `after`, one that is there in only one of the two.
  const Material* In(const Aabb& box, PieceList brush, const Layers& outer_before,
                     const Layers* outer_after) {
    if (++steps_ > kMostSteps) {
      throw std::length_error(
          "it is too large to check for materials that only an admin may dig; use smaller brushes");
    }
    brush = NearBox(std::move(brush), box, ClearanceOf);
    if (brush.empty() || (is_clear_ && is_clear_(box))) return nullptr;
    const Layers before = outer_before.Narrow(box);
    std::optional<Layers> after;
    if (outer_after != nullptr) after = outer_after->Narrow(box);
    if (!before.MayHold() && !(after && after->MayHold())) return nullptr;
    if (after && OnlyBuildsOver(brush, before, *after)) return nullptr;
    if (box.min == box.max) return At(box.min, brush, before, after);

    const glm::dvec3 size = box.size();
    const int axis = size.x >= std::max(size.y, size.z) ? 0 : (size.y >= size.z ? 1 : 2);
    Aabb lower = box;
    Aabb upper = box;
    lower.max[axis] = std::floor(box.center()[axis]);
    upper.min[axis] = lower.max[axis] + 1;
    const Material* found = In(lower, brush, before, after ? &*after : nullptr);
    return found != nullptr ? found : In(upper, brush, before, after ? &*after : nullptr);
  }

 private:
  // Solid that is added changes nothing that is guarded, unless something else has shaped the
  // place.
  static bool OnlyBuildsOver(const PieceList& brush, const Layers& before, const Layers& after) {
    const Palette& palette = before.region.definition().palette;
    const auto is_plain = [&](const PlacedPiece* placed) {
      return Adds(placed) && BroughtBy(palette, *placed) == nullptr;
    };
    return std::ranges::all_of(brush, is_plain) && std::ranges::all_of(before.history, Adds) &&
           std::ranges::all_of(after.history, Adds);
  }

  static const Material* At(glm::dvec3 point, const PieceList& brush, const Layers& before,
                            const std::optional<Layers>& after) {
    const auto touches = [&](const PlacedPiece* placed) {
      return kernel::PieceDistance(placed->piece, PositionAt(point)).value < ClearanceOf(*placed);
    };
    if (std::ranges::none_of(brush, touches)) return nullptr;
    const Material* was = before.At(point);
    const Material* will_be = after ? after->At(point) : nullptr;
    return was == will_be ? nullptr : (was != nullptr ? was : will_be);
  }

  const IsClear is_clear_;
  int steps_ = 0;
};

}  // namespace

bool HasAdminMaterials(const WorldDefinition& world) {
  return std::ranges::any_of(world.palette, &Material::admin_only);
}

const Material* AdminMaterialTouched(Workbench& terrain, std::span<const BrushPiece> pieces,
                                     std::optional<Revision> was_clear_at) {
  const WorldDefinition& world = terrain.definition();
  if (!HasAdminMaterials(world)) return nullptr;
  std::vector<PlacedPiece> placed = AsNewest(pieces);
  PieceList takers;
  for (PlacedPiece& piece : placed) {
    // A fence could slip between the points, so only the bounds that it leaves count.
    piece.piece.low.w = 0;
    if (const Material* material = BroughtBy(world.palette, piece)) return material;
    if (!Adds(&piece)) takers.push_back(&piece);
  }
  if (takers.empty()) return nullptr;
  const Aabb box = PointsAround(BoundsOf(pieces));
  PieceList history = terrain.PiecesIn(box);
  const Layers before = LayersOf(world, history, box);
  // A restore may touch one, as long as it neither takes it away nor brings it back.
  std::optional<Layers> after;
  if (kernel::OpOf(takers[0]->piece) == kernel::kRestoreOp) {
    history.insert(history.end(), takers.begin(), takers.end());
    after = LayersOf(world, history, box);
  }
  return Search([&](const Aabb& part) { return terrain.IsUnchanged(part, was_clear_at); })
      .In(box, takers, before, after ? &*after : nullptr);
}

const Material* AdminMaterialReplaced(const Snapshot& terrain,
                                      std::span<const Replacement* const> brushes) {
  const WorldDefinition& world = terrain.definition();
  if (!HasAdminMaterials(world)) return nullptr;
  BrushTree coming;
  for (const Replacement* brush : brushes) {
    for (PlacedPiece& piece : AsNewest(brush->after)) {
      piece.seq = piece.changed = brush->seq;
      if (const Material* material = BroughtBy(world.palette, piece);
          material && brush->before.empty())
        return material;
      coming.Insert(piece);
    }
  }
  const double depth = TakesARestoreAway(brushes) ? HUGE_VAL : 0;
  for (const Replacement* brush : brushes) {
    const std::vector<PlacedPiece> old_pieces = AsNewest(brush->before);
    const std::vector<PlacedPiece> new_pieces = AsNewest(brush->after);
    PieceList own;
    for (const auto* pieces : {&old_pieces, &new_pieces}) {
      for (const PlacedPiece& piece : *pieces) own.push_back(&piece);
    }
    if (own.empty()) continue;
    Aabb box = own[0]->bounds;
    for (const PlacedPiece* piece : own) box = box.Union(piece->bounds);
    box = PointsAround(box);
    const PieceList now = terrain.brushes().History(box, depth);
    if (!MayGuard(world, now, box)) continue;
    PieceList staying = now;
    std::erase_if(staying, [&](const PlacedPiece* placed) {
      return std::ranges::binary_search(brushes, placed->seq, {}, &Replacement::seq);
    });
    PieceList then;
    std::ranges::merge(staying, coming.History(box), std::back_inserter(then), {},
                       &PlacedPiece::seq, &PlacedPiece::seq);
    const Layers after = LayersOf(world, then, box);
    if (const Material* material = Search().In(box, own, LayersOf(world, now, box), &after))
      return material;
  }
  return nullptr;
}

}  // namespace karst::inline sculpt
