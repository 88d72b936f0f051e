#include "server/brush/mapped_values.h"

#include <sys/mman.h>
#include <unistd.h>

#include <deque>
#include <mutex>

namespace karst::inline brush {

void MappedValues::Hold() const {
  constexpr std::size_t kMostBytes = 128 << 20;
  // What is resident is a matter of the whole process.
  static std::mutex mutex;
  static std::deque<std::pair<std::weak_ptr<const MappedValues>, std::size_t>> held;
  static std::size_t bytes = 0;
  const std::scoped_lock lock(mutex);
  if (is_held_.exchange(true)) return;
  bytes += held.emplace_back(weak_from_this(), values().size_bytes()).second;
  for (; bytes > kMostBytes; held.pop_front()) {
    bytes -= held.front().second;
    if (const auto oldest = held.front().first.lock()) oldest->LetGo();
  }
}

void MappedValues::LetGo() const {
  const auto* start = reinterpret_cast<const char*>(first_.get());
  const std::size_t into_page = reinterpret_cast<std::uintptr_t>(start) % getpagesize();
  madvise(const_cast<char*>(start - into_page), into_page + values().size_bytes(), MADV_DONTNEED);
  is_held_ = false;
}

}  // namespace karst::inline brush
