#include "server/host/edit_notices.h"

#include <utility>

#include "server/lod/view.h"

namespace karst::inline host {

EditNotices::EditNotices(World& world, Pools& pools)
    : announced_(world.snapshot().revision()),
      jobs_(pools),
      listening_(world.Listen([this, &world, lifetime = jobs_.lifetime()] {
        lifetime->Run([&] { Announce(world.snapshot()); });
      })) {}

std::shared_ptr<EditNotices::Subscription> EditNotices::Subscribe(Wake wake, Wake hurry) {
  auto subscription = std::make_shared<Subscription>(std::move(wake), std::move(hurry));
  const std::scoped_lock lock(mutex_);
  std::erase_if(subscriptions_, [](const auto& weak) { return weak.expired(); });
  subscriptions_.push_back(subscription);
  return subscription;
}

void EditNotices::SetView(Subscription& viewer, glm::dvec3 eye, double radius) {
  const std::scoped_lock lock(mutex_);
  viewer.eye = eye;
  viewer.radius = radius;
}

void EditNotices::Announce(const Snapshot& snapshot) {
  const std::scoped_lock lock(mutex_);
  const Revision before = std::exchange(announced_, snapshot.revision());
  std::optional<Changes> changes;
  for (const auto& weak : subscriptions_) {
    const std::shared_ptr<Subscription> viewer = weak.lock();
    if (!viewer) continue;
    if (!changes) changes = snapshot.AllChangesAfter(before);
    viewer->is_behind = std::ranges::none_of(changes->boxes, [&](const Aabb& box) {
      return box.DistanceTo(viewer->eye) <= viewer->radius;
    });
    if (!viewer->is_behind)
      changes->Touch(SurroundingsOf(viewer->eye)) ? viewer->hurry() : viewer->wake();
  }
  if (!is_pausing_) WakeThoseBehind();
}

// With the lock held.
void EditNotices::WakeThoseBehind() {
  is_pausing_ = false;
  for (const auto& weak : subscriptions_) {
    const std::shared_ptr<Subscription> viewer = weak.lock();
    if (!viewer || !std::exchange(viewer->is_behind, false)) continue;
    viewer->wake();
    is_pausing_ = true;
  }
  if (!is_pausing_) return;
  jobs_.PostAt(Clock::now() + std::chrono::milliseconds(500), Task::kView, [this] {
    const std::scoped_lock lock(mutex_);
    WakeThoseBehind();
  });
}

}  // namespace karst::inline host
