#include "server/upkeep/drift.h"

#include "server/base/progress.h"
#include "server/brush/geometry_messages.h"
#include "server/game/entity_book.h"
#include "server/game/game_messages.h"
#include "server/scatter/standing.h"

namespace karst::inline upkeep {
namespace {

constexpr Aabb kWholeWorld{glm::dvec3(-2 * kWorldCells), glm::dvec3(2 * kWorldCells)};

// How many of some points are in the ground, in the old world and in the new.
struct Footing {
  std::optional<bool> Floats() const {
    if (before > 0 && after == 0) return true;
    if ((before < points && after == points) || after > before + points / 2) return false;
    return std::nullopt;
  }

  std::size_t points = 0;
  std::size_t before = 0;
  std::size_t after = 0;
};

class Groups {
 public:
  Revision FirstOf(Revision seq) {
    for (auto link = links_.find(seq); link != links_.end(); link = links_.find(seq)) {
      const auto next = links_.find(link->second);
      seq = link->second = next != links_.end() ? next->second : link->second;
    }
    return seq;
  }

  void Join(Revision a, Revision b) {
    const auto [first, second] = std::minmax({FirstOf(a), FirstOf(b)});
    if (first != second) links_[second] = first;
  }

 private:
  std::unordered_map<Revision, Revision> links_;
};

bool IsBuilding(const PlacedPiece& placed) {
  return kernel::AddsOrSubtracts(placed.piece) &&
         kernel::ShapeOf(placed.piece) != kernel::kSmoothedShape;
}

void AddDriftOfBrushes(const Snapshot& before, const Snapshot& after, std::vector<Drift>& found) {
  PieceList pieces = after.brushes().Affecting(kWholeWorld);
  std::erase_if(pieces, [](const PlacedPiece* placed) { return !IsBuilding(*placed); });
  Progress progress("looking for what floats or is buried", pieces.size());
  Groups groups;
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    progress.Reach(i);
    after.brushes().ForEachIn(pieces[i]->bounds, [&](const PlacedPiece& other) {
      if (other.seq < pieces[i]->seq && IsBuilding(other)) groups.Join(pieces[i]->seq, other.seq);
    });
  }
  struct Group {
    Aabb bounds;
    Footing footing{};
    std::size_t brushes = 0;
    Revision last = 0;
  };
  std::map<Revision, Group> by_first;
  const double cell_size = after.definition().cell_size;
  for (const PlacedPiece* placed : pieces) {
    Group& group = by_first.try_emplace(groups.FirstOf(placed->seq), placed->bounds).first->second;
    group.bounds = group.bounds.Union(placed->bounds);
    group.brushes += std::exchange(group.last, placed->seq) != placed->seq;
    for (int i = 0; i <= 8; ++i) {
      const glm::dvec3 point =
          i < 8 ? placed->bounds.Grown(0.5).Corner(i) : placed->bounds.center();
      const auto is_ground = [&](const WorldDefinition& world) {
        return world.field.At(PositionAt(point * (cell_size / world.cell_size))) < 0;
      };
      ++group.footing.points;
      group.footing.before += is_ground(before.definition());
      group.footing.after += is_ground(after.definition());
    }
  }
  for (const auto& [first, group] : by_first) {
    if (const auto floats = group.footing.Floats())
      found.push_back(
          {*floats, Drift::Of::kBrushes, first, group.bounds.center() * cell_size, group.brushes});
  }
}

// For what has its middle at `place`, and stands on the ground so far below that.
std::optional<bool> Floats(Metres place, double depth, const Snapshot& before,
                           const Snapshot& after) {
  const auto is_solid = [&](const Snapshot& world, double below) {
    const WorldDefinition& definition = world.definition();
    const glm::dvec3 at =
        (place - definition.physics.vertical.UpAt(place) * below) / definition.cell_size;
    return Region(world, {at, at}).IsSolid(at);
  };
  if (!is_solid(before, 0) && is_solid(after, 0)) return false;
  if (is_solid(before, depth) && !is_solid(after, depth) && !is_solid(after, 0)) return true;
  return std::nullopt;
}

}  // namespace

std::vector<Drift> FindDrift(const Snapshot& before, const Snapshot& after, Store& store) {
  const WorldDefinition& world = after.definition();
  std::vector<Drift> found;
  AddDriftOfBrushes(before, after, found);
  for (const PlacedPiece* placed : after.object_edits().History(kWholeWorld)) {
    const ObjectEdit edit = ObjectEditOf(placed->piece, world.cell_size);
    if (edit.id != 0 || RestoredAt(edit.position, after) > placed->seq) continue;
    const double roots = RootCells(world) * world.cell_size;
    const Metres above = edit.position + world.physics.vertical.UpAt(edit.position) * roots;
    if (const auto floats = Floats(above, 2 * roots, before, after))
      found.push_back({*floats, Drift::Of::kPlanting, placed->seq, edit.position});
  }
  ForEachStoredEntity(store, [&](const v1::Entity& entity) {
    const BodyState state = StateOf(entity);
    const double size = std::max(glm::length(state.shape.size), world.cell_size);
    const Metres middle = state.position + world.physics.vertical.UpAt(state.position) * (size / 4);
    if (const auto floats = Floats(middle, 1.5 * size, before, after))
      found.push_back({*floats, Drift::Of::kEntity, entity.id(), state.position});
  });
  return found;
}

}  // namespace karst::inline upkeep
