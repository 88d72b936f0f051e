#pragma once

#include <sys/mman.h>

#include <memory>
#include <new>

namespace karst::inline base {

// Takes large arrays straight from the system, so that freeing them gives the memory back. The heap
// of each thread that had grown one would keep tens of megabytes.
template <typename T>
struct PageAllocator {
  using value_type = T;

  static bool IsLarge(std::size_t count) { return count * sizeof(T) >= (64 << 10); }

  T* allocate(std::size_t count) {
    if (!IsLarge(count)) return std::allocator<T>().allocate(count);
    void* pages = mmap(nullptr, count * sizeof(T), PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) throw std::bad_alloc();
    return static_cast<T*>(pages);
  }

  void deallocate(T* items, std::size_t count) {
    IsLarge(count) ? void(munmap(items, count * sizeof(T)))
                   : std::allocator<T>().deallocate(items, count);
  }

  bool operator==(const PageAllocator&) const = default;
};

}  // namespace karst::inline base
