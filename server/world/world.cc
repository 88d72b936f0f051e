#include "server/world/world.h"

namespace karst {

World::World(std::shared_ptr<const WorldDefinition> definition)
    : definition_(std::move(definition)), snapshot_(definition_) {}

Snapshot World::snapshot() const {
  const std::scoped_lock lock(mutex_);
  return snapshot_;
}

bool World::WaitBeyond(Revision revision, std::chrono::milliseconds timeout) const {
  std::unique_lock lock(mutex_);
  return changed_.wait_for(lock, timeout, [&] { return snapshot_.revision() > revision; });
}

void World::Apply(std::span<const Change> changes) {
  Snapshot next = snapshot();
  next.brushes_.BeginChanges();
  for (const Change& change : changes) {
    const Revision seq = ++next.revision_;
    history_.push_back({BoundsOf(change), !change.pieces.empty()});
    std::uint32_t index = 0;
    for (const BrushPiece& piece : change.pieces) next.brushes_.Insert({piece, seq, index++});
    for (const Revision target : change.targets) {
      Entry& entry = history_.at(target - 1);
      entry.in_effect = change.redo;
      next.brushes_.SetActive(target, entry.bounds, change.redo, seq);
    }
  }

  std::unique_lock lock(mutex_);
  std::swap(snapshot_, next);
  const auto listeners = listeners_;
  lock.unlock();
  changed_.notify_all();
  for (const auto& weak : listeners) {
    if (const auto listener = weak.lock()) (*listener)();
  }
}

CellBox World::BoundsOf(const Change& change) const {
  CellBox box{glm::dvec3(INFINITY), glm::dvec3(-INFINITY)};
  for (const BrushPiece& piece : change.pieces) box = box.Union(piece.bounds);
  for (const Revision target : change.targets) box = box.Union(history_.at(target - 1).bounds);
  return box;
}

std::shared_ptr<void> World::Listen(std::function<void()> listener) {
  auto shared = std::make_shared<std::function<void()>>(std::move(listener));
  const std::scoped_lock lock(mutex_);
  std::erase_if(listeners_, [](const auto& weak) { return weak.expired(); });
  listeners_.push_back(shared);
  return shared;
}

}  // namespace karst
