#include "server/session/edit_notices.h"

#include <utility>

namespace karst {

struct EditNotices::Shared {
  explicit Shared(Revision at) : announced(at) {}

  std::mutex mutex;
  std::condition_variable_any somebody_is_behind;
  bool is_anybody_behind = false;
  Revision announced;
  std::vector<std::weak_ptr<Subscription>> subscriptions;
};

void EditNotices::Subscription::SetView(glm::dvec3 eye, double radius) {
  const std::scoped_lock lock(shared_->mutex);
  eye_ = eye;
  radius_ = radius;
}

EditNotices::EditNotices(World& world)
    : shared_(std::make_shared<Shared>(world.snapshot().revision())),
      listening_(world.Listen([shared = shared_, &world] { Announce(*shared, world.snapshot()); })),
      thread_([this](const std::stop_token& stop) { CatchUp(stop); }) {}

std::shared_ptr<EditNotices::Subscription> EditNotices::Subscribe(std::function<void()> wake) {
  auto subscription = std::make_shared<Subscription>(shared_, std::move(wake));
  const std::scoped_lock lock(shared_->mutex);
  std::erase_if(shared_->subscriptions, [](const auto& weak) { return weak.expired(); });
  shared_->subscriptions.push_back(subscription);
  return subscription;
}

void EditNotices::Announce(Shared& shared, const Snapshot& snapshot) {
  const std::scoped_lock lock(shared.mutex);
  const Revision before = std::exchange(shared.announced, snapshot.revision());
  std::optional<Changes> changes;
  for (const auto& weak : shared.subscriptions) {
    const std::shared_ptr<Subscription> viewer = weak.lock();
    if (!viewer) continue;
    if (!changes) changes = snapshot.AllChangesAfter(before);
    viewer->is_behind_ = std::ranges::none_of(changes->boxes, [&](const CellBox& box) {
      return box.DistanceTo(viewer->eye_) <= viewer->radius_;
    });
    shared.is_anybody_behind |= viewer->is_behind_;
    if (!viewer->is_behind_) viewer->wake_();
  }
  if (shared.is_anybody_behind) shared.somebody_is_behind.notify_one();
}

// The first edit after a quiet time is told at once.
void EditNotices::CatchUp(const std::stop_token& stop) {
  constexpr std::chrono::milliseconds kPause(500);
  std::unique_lock lock(shared_->mutex);
  while (shared_->somebody_is_behind.wait(lock, stop, [&] { return shared_->is_anybody_behind; })) {
    shared_->is_anybody_behind = false;
    for (const auto& weak : shared_->subscriptions) {
      const std::shared_ptr<Subscription> viewer = weak.lock();
      if (viewer && std::exchange(viewer->is_behind_, false)) viewer->wake_();
    }
    shared_->somebody_is_behind.wait_for(lock, stop, kPause, [] { return false; });
  }
}

}  // namespace karst
