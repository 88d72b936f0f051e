#pragma once

#include <condition_variable>
#include <thread>

#include "server/world/world.h"

namespace karst {

// Wakes the viewers that can see an edit. The others need only learn the new revision, so they are
// woken together, at most twice a second. Any thread may call it.
class EditNotices {
  struct Shared;

 public:
  // It lasts while it is kept, and may outlive the notices.
  class Subscription {
   public:
    Subscription(std::shared_ptr<Shared> shared, std::function<void()> wake)
        : shared_(std::move(shared)), wake_(std::move(wake)) {}

    // In level-0 cells.
    void SetView(glm::dvec3 eye, double radius);

   private:
    friend class EditNotices;

    const std::shared_ptr<Shared> shared_;
    const std::function<void()> wake_;
    glm::dvec3 eye_{0};
    double radius_ = 0;
    bool is_behind_ = false;
  };

  explicit EditNotices(World& world);

  // `wake` must be quick.
  std::shared_ptr<Subscription> Subscribe(std::function<void()> wake);

 private:
  static void Announce(Shared& shared, const Snapshot& snapshot);
  void CatchUp(const std::stop_token& stop);

  const std::shared_ptr<Shared> shared_;
  const std::shared_ptr<void> listening_;
  std::jthread thread_;
};

}  // namespace karst
