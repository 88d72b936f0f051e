#include "server/edit/live_state.h"

#include <spdlog/spdlog.h>

#include "server/world/threads.h"

namespace karst {

LiveState::LiveState(Store& store, const World& world, std::function<bool()> is_owner)
    : store_(store),
      world_(world),
      is_owner_(std::move(is_owner)),
      thread_([this](const std::stop_token& stop) {
        NameThisThread("live");
        std::mutex sleep_mutex;
        std::unique_lock lock(sleep_mutex);
        for (bool is_last = false; !is_last; Save()) {
          is_last = std::condition_variable_any().wait_for(lock, stop, std::chrono::seconds(1),
                                                           [&] { return stop.stop_requested(); });
        }
      }) {}

void LiveState::Put(Store::LiveKey key, std::string bytes) {
  const std::scoped_lock lock(mutex_);
  unsaved_[std::move(key)] = std::move(bytes);
}

std::optional<std::string> LiveState::Get(const Store::LiveKey& key) {
  std::unique_lock lock(mutex_);
  if (const auto found = unsaved_.find(key); found != unsaved_.end()) return found->second;
  lock.unlock();
  return store_.LoadLive(key);
}

void LiveState::Save() try {
  std::unique_lock lock(mutex_);
  if (!is_owner_()) unsaved_.clear();  // Another server may have newer.
  if (unsaved_.empty()) return;
  const auto rows = unsaved_;
  lock.unlock();
  store_.SaveLive(rows, world_.snapshot().revision());
  is_failing_ = false;
  lock.lock();
  for (const auto& [key, bytes] : rows) {
    if (unsaved_.at(key) == bytes) unsaved_.erase(key);
  }
} catch (const StoreError& error) {
  if (!std::exchange(is_failing_, true)) spdlog::warn("cannot save live state: {}", error.what());
}

}  // namespace karst
