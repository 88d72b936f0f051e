#include "server/world/world.h"

namespace karst::inline world {

Changes Snapshot::AllChangesAfter(Revision revision) const {
  Changes changes = brushes().ChangesAfter(revision);
  std::ranges::copy(object_edits().ChangesAfter(revision).boxes, std::back_inserter(changes.boxes));
  return changes;
}

World::World(std::shared_ptr<const WorldDefinition> definition)
    : definition_(std::move(definition)), snapshot_(definition_) {}

Snapshot World::snapshot() const {
  const std::scoped_lock lock(mutex_);
  return snapshot_;
}

void World::Shelve(Revision revision, const Shelves& shelves,
                   std::span<const BrushTree::Removal> since) {
  Snapshot next = snapshot();
  next.revision_ = std::max(next.revision_, revision);
  for (std::size_t i = 0; i < Snapshot::kTrees; ++i) {
    next.trees_[i].BeginChanges();
    next.trees_[i].Shelve(revision, shelves[i], since);
  }
  const std::scoped_lock lock(mutex_);
  std::swap(snapshot_, next);
}

void World::Apply(Revision revision, std::span<const BrushTree::Removal> going,
                  std::span<const Arrival> coming, Seen seen) {
  Snapshot next = snapshot();
  next.revision_ = revision;
  for (BrushTree& tree : next.trees_) {
    tree.BeginChanges();
    steps_ += tree.Remove(going, seen == Seen::kPerhaps);
  }
  for (const auto& [change, changed] : coming) {
    std::uint32_t index = 0;
    for (const BrushPiece& piece : change.pieces) {
      BrushTree& tree = next.trees_[piece.is_object ? Snapshot::kObjectEdits : Snapshot::kBrushes];
      if (!piece.is_idle) tree.Insert({piece, change.seq, index++, true, changed});
    }
    if (const std::optional<BrushPiece> survey = SurveyOfDab(change.pieces))
      next.trees_[Snapshot::kDabs].Insert({*survey, change.seq, 0, true, changed});
    steps_ += change.pieces.size();
  }

  std::unique_lock lock(mutex_);
  std::swap(snapshot_, next);
  const auto listeners = listeners_;
  lock.unlock();
  for (const auto& weak : listeners) {
    if (const auto listener = weak.lock()) (*listener)();
  }
}

std::shared_ptr<void> World::Listen(std::function<void()> listener) {
  auto shared = std::make_shared<std::function<void()>>(std::move(listener));
  const std::scoped_lock lock(mutex_);
  std::erase_if(listeners_, [](const auto& weak) { return weak.expired(); });
  listeners_.push_back(shared);
  return shared;
}

}  // namespace karst::inline world
