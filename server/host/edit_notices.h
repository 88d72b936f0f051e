#pragma once

#include "server/base/jobs.h"
#include "server/world/world.h"

namespace karst::inline host {

// Wakes the viewers that can see an edit. The others need only learn the new revision, so they are
// woken together, at most twice a second. Any thread may call it.
class EditNotices {
 public:
  // It lasts while it is kept.
  struct Subscription {
    Wake wake;
    Wake hurry;  // In its place, for an edit that is near.
    glm::dvec3 eye{0};
    double radius = 0;
    bool is_behind = false;
  };

  EditNotices(World& world, Pools& pools);

  std::shared_ptr<Subscription> Subscribe(Wake wake, Wake hurry);

  // In level-0 cells.
  void SetView(Subscription& viewer, glm::dvec3 eye, double radius);

 private:
  void Announce(const Snapshot& snapshot);
  void WakeThoseBehind();

  std::mutex mutex_;
  Revision announced_;
  bool is_pausing_ = false;
  std::vector<std::weak_ptr<Subscription>> subscriptions_;
  Jobs jobs_;
  const std::shared_ptr<void> listening_;
};

}  // namespace karst::inline host
