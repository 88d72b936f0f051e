#pragma once

#include <grpcpp/completion_queue.h>

#include <condition_variable>
#include <thread>

namespace karst {

// gRPC reads its sockets only while some thread waits on it. So while a stream's reader is in a
// program's slow callback, the answer to a ping would go unheard, and the server be taken for lost.
// This waits on it now and then, for as long as it lasts.
class PingListener {
 private:
  std::jthread thread_{[](const std::stop_token& stop) {
    using namespace std::chrono_literals;
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any never;
    while (!never.wait_for(lock, stop, 500ms, [&] { return stop.stop_requested(); })) {
      void* tag = nullptr;
      bool ok = false;
      grpc::CompletionQueue().AsyncNext(&tag, &ok, std::chrono::system_clock::now() + 5ms);
    }
  }};
};

}  // namespace karst
