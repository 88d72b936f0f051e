#include "server/world/world.h"

namespace karst {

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
  bounds_.resize(revision + 1);
  std::vector<BrushTree::Removal> removals;
  for (const auto& [seq, pieces] : changes) {
    if (pieces.empty()) {
      removals.push_back({seq, bounds_.at(seq)});
      continue;
    }
    bounds_.at(seq) = karst::BoundsOf(pieces);
    std::uint32_t index = 0;
    for (const BrushPiece& piece : pieces) {
      if (!piece.is_idle) next.brushes_.Insert({piece, seq, index++, true, revision});
    }
    steps_ += pieces.size();
  }
  steps_ += next.brushes_.Remove(removals,
                                 seen == Seen::kPerhaps ? std::optional(revision) : std::nullopt);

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

}  // namespace karst
