// What Linux can tell of a thread and of the process, and how it shares the processor.
#pragma once

#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <ctime>
#include <fstream>

namespace karst::inline base {

// This affects the calling thread and those that it starts. It cannot be taken back.
inline void LowerPriority(int niceness) {
  setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, gettid()) + niceness);
}

// Work for clients, llvmpipe's included, must never make a physics tick late.
inline void YieldToTheTick(int niceness = 5) {
  const int wanted = getpriority(PRIO_PROCESS, getpid()) + niceness;
  LowerPriority(std::max(wanted - getpriority(PRIO_PROCESS, gettid()), 0));
}

// For `top -H`, profilers and the benchmarks. At most 15 characters.
inline void NameThisThread(const char* name) { pthread_setname_np(pthread_self(), name); }

// The processor time that the calling thread has had.
inline double ThreadSeconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) / 1e9;
}

inline std::uint64_t ResidentBytes() {
  std::uint64_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * sysconf(_SC_PAGESIZE);
}

}  // namespace karst::inline base
