#pragma once

#include <memory>
#include <shared_mutex>

namespace karst::inline host {

struct HostedWorld;

// The world that new calls go to. Another can take its place while the transports go on listening.
// Any thread may call it.
class ServedWorld {
 public:
  // The world is not replaced while this lives. Keep it for a moment, and only one at a time.
  struct Loan {
    std::shared_lock<std::shared_mutex> lock;
    HostedWorld& hosted;
  };

  explicit ServedWorld(std::unique_ptr<HostedWorld> first);
  ~ServedWorld();

  Loan Borrow() const { return {std::shared_lock(mutex_), *hosted_}; }

  // Returns once the world before is closed. Its calls end only after `next` is there, so clients
  // that come back at once find that.
  void Replace(std::unique_ptr<HostedWorld> next);

 private:
  mutable std::shared_mutex mutex_;
  std::unique_ptr<HostedWorld> hosted_;
};

}  // namespace karst::inline host
