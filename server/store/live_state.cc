#include "server/store/live_state.h"

#include <spdlog/spdlog.h>

namespace karst::inline store {

LiveState::~LiveState() {
  jobs_.lifetime()->End();
  Save();
}

void LiveState::Put(Store::LiveKey key, std::string bytes, std::uint64_t revision) {
  const std::scoped_lock lock(mutex_);
  unsaved_[std::move(key)] = std::move(bytes);
  revision_ = revision;
  if (!std::exchange(is_due_, true)) SaveSoon();
}

void LiveState::SaveSoon() {
  jobs_.PostAt(Clock::now() + std::chrono::seconds(1), Task::kStore, [this] {
    Save();
    const std::scoped_lock lock(mutex_);
    is_due_ = !unsaved_.empty();
    if (is_due_) SaveSoon();
  });
}

std::optional<std::string> LiveState::Get(const Store::LiveKey& key) {
  std::unique_lock lock(mutex_);
  if (const auto found = unsaved_.find(key); found != unsaved_.end()) return found->second;
  lock.unlock();
  return store_.LoadLive(key);
}

void LiveState::Commit(const Store::LiveRows& rows, std::uint64_t revision) {
  const std::scoped_lock in_order(saving_mutex_);
  cluster_.CheckSimulates();
  store_.SaveLive(rows, revision, kFormatOfGames);
  const std::scoped_lock lock(mutex_);
  for (const auto& [key, bytes] : rows) unsaved_.erase(key);
}

void LiveState::ForEach(const std::string& kind, const Store::LiveVisitor& visit) {
  Save();
  store_.ForEachLive(kind, visit);
}

void LiveState::Save() try {
  const std::scoped_lock in_order(saving_mutex_);
  std::unique_lock lock(mutex_);
  if (!cluster_.simulates()) unsaved_.clear();  // Another server may have newer.
  if (unsaved_.empty()) return;
  const auto [rows, revision] = std::pair(unsaved_, revision_);
  lock.unlock();
  store_.SaveLive(rows, revision);
  is_failing_ = false;
  lock.lock();
  for (const auto& [key, bytes] : rows) {
    if (unsaved_.at(key) == bytes) unsaved_.erase(key);
  }
} catch (const StoreError& error) {
  if (!std::exchange(is_failing_, true)) spdlog::warn("cannot save live state: {}", error.what());
}

}  // namespace karst::inline store
