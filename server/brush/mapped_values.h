#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>

namespace karst::inline brush {

// A grid's values, mapped from a file. One look at them can bring all into the process, and a
// distant view looks once at hundreds of grids. So the process holds only those that were used
// last, and leaves the rest to the system's cache. Any thread may call it.
class MappedValues : public std::enable_shared_from_this<MappedValues> {
 public:
  // `first` keeps the mapping.
  MappedValues(std::shared_ptr<const std::int16_t> first, std::size_t count)
      : first_(std::move(first)), count_(count) {}

  std::span<const std::int16_t> values() const { return {first_.get(), count_}; }

  // To leave it out changes no result.
  void NoteUse() const {
    if (!is_held_.load(std::memory_order_relaxed)) Hold();
  }

 private:
  void Hold() const;
  void LetGo() const;

  const std::shared_ptr<const std::int16_t> first_;
  const std::size_t count_;
  mutable std::atomic<bool> is_held_ = false;
};

}  // namespace karst::inline brush
