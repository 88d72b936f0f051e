#pragma once

#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

namespace karst {

// On Linux this affects the calling thread and those that it starts. It cannot be taken back.
inline void LowerPriority(int niceness) {
  const auto thread = static_cast<id_t>(gettid());
  setpriority(PRIO_PROCESS, thread, getpriority(PRIO_PROCESS, thread) + niceness);
}

// Work for clients, llvmpipe's included, must never make a physics tick late.
inline void YieldToTheTick() { LowerPriority(5); }

// For `top -H`, profilers and the benchmarks. At most 15 characters.
inline void NameThisThread(const char* name) { pthread_setname_np(pthread_self(), name); }

}  // namespace karst
