#pragma once

#include <chrono>
#include <future>

namespace karst::viewer {

// Whether `future` has a result that get() would give without waiting.
template <typename T>
bool IsReady(const std::future<T>& future) {
  return future.valid() && future.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
}

}  // namespace karst::viewer
