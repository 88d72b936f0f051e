#include "server/world/world.h"

namespace karst::inline world {

Changes Snapshot::AllChangesAfter(Revision revision) const {
  Changes changes = brushes_.ChangesAfter(revision);
  std::ranges::copy(object_edits_.ChangesAfter(revision).boxes, std::back_inserter(changes.boxes));
  return changes;
}

World::World(std::shared_ptr<const WorldDefinition> definition)
    : definition_(std::move(definition)), snapshot_(definition_) {}

Snapshot World::snapshot() const {
  const std::scoped_lock lock(mutex_);
  return snapshot_;
}

void World::Apply(Revision revision, std::span<const Change> changes, Seen seen) {
  Snapshot next = snapshot();
  next.revision_ = revision;
  next.brushes_.BeginChanges();
  next.object_edits_.BeginChanges();
  bounds_.resize(revision + 1);
  is_object_.resize(revision + 1);
  const std::array trees = {&next.brushes_, &next.object_edits_};
  std::array<std::vector<BrushTree::Removal>, 2> removals;
  for (const auto& [seq, pieces] : changes) {
    if (pieces.empty()) {
      removals[is_object_[seq]].push_back({seq, bounds_.at(seq)});
      continue;
    }
    bounds_.at(seq) = karst::BoundsOf(pieces);
    is_object_[seq] = pieces.front().is_object;
    std::uint32_t index = 0;
    for (const BrushPiece& piece : pieces) {
      if (!piece.is_idle) trees[piece.is_object]->Insert({piece, seq, index++, true, revision});
    }
    steps_ += pieces.size();
  }
  const auto noted = seen == Seen::kPerhaps ? std::optional(revision) : std::nullopt;
  for (std::size_t i = 0; i < trees.size(); ++i) steps_ += trees[i]->Remove(removals[i], noted);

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
