#pragma once

#include <unistd.h>

#include <cstdint>
#include <fstream>

namespace karst {

// The memory of this process.
inline std::uint64_t ResidentBytes() {
  std::uint64_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * sysconf(_SC_PAGESIZE);
}

}  // namespace karst
