#pragma once

#include <cstdint>
#include <list>
#include <mutex>
#include <optional>
#include <unordered_map>

namespace karst::inline base {

// The one bounded cache. It keeps the most recently used keys, and for each the value with the
// greatest stamp, which is usually the last log entry that touched it. Any thread may call it.
template <typename Key, typename Value, typename Hash = std::hash<Key>>
class Cache {
 public:
  explicit Cache(std::size_t max_bytes) : max_bytes_(max_bytes) {}

  std::optional<Value> Find(const Key& key, std::uint64_t stamp) {
    const std::scoped_lock lock(mutex_);
    const auto found = index_.find(key);
    if (found == index_.end() || found->second->stamp != stamp) return std::nullopt;
    entries_.splice(entries_.begin(), entries_, found->second);
    return found->second->value;
  }

  void Insert(const Key& key, std::uint64_t stamp, Value value, std::size_t bytes) {
    Entries dropped;  // Freed outside the lock.
    const std::scoped_lock lock(mutex_);
    if (const auto found = index_.find(key); found != index_.end()) {
      if (found->second->stamp > stamp) return;
      Drop(found->second, dropped);
    }
    entries_.push_front({key, stamp, std::move(value), bytes});
    index_[key] = entries_.begin();
    for (bytes_ += bytes; bytes_ > max_bytes_;) Drop(std::prev(entries_.end()), dropped);
  }

  void EraseIf(const auto& is_chosen) {
    Entries dropped;
    const std::scoped_lock lock(mutex_);
    for (auto next = entries_.begin(); next != entries_.end();) {
      if (const auto entry = next++; is_chosen(entry->key)) Drop(entry, dropped);
    }
  }

  std::size_t bytes() const {
    const std::scoped_lock lock(mutex_);
    return bytes_;
  }

 private:
  struct Entry {
    Key key;
    std::uint64_t stamp;
    Value value;
    std::size_t bytes;
  };
  using Entries = std::list<Entry>;

  void Drop(typename Entries::iterator entry, Entries& dropped) {
    bytes_ -= entry->bytes;
    index_.erase(entry->key);
    dropped.splice(dropped.end(), entries_, entry);
  }

  const std::size_t max_bytes_;
  mutable std::mutex mutex_;
  std::size_t bytes_ = 0;
  Entries entries_;  // The most recently used first.
  std::unordered_map<Key, typename Entries::iterator, Hash> index_;
};

}  // namespace karst::inline base
