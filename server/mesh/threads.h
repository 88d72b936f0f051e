#pragma once

#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

namespace karst {

// Work for clients must never make a physics tick late. On Linux this affects the calling thread
// and those that it starts, llvmpipe's among them.
inline void YieldToTheTick() {
  const auto thread = static_cast<id_t>(gettid());
  setpriority(PRIO_PROCESS, thread, getpriority(PRIO_PROCESS, thread) + 5);
}

// For `top -H`, profilers and the benchmarks. At most 15 characters.
inline void NameThisThread(const char* name) { pthread_setname_np(pthread_self(), name); }

}  // namespace karst
