#pragma once

#include "server/access/session.h"
#include "server/calls/chunk_fetch.h"
#include "server/calls/terrain_messages.h"
#include "server/game/horizon.h"
#include "server/host/edit_notices.h"
#include "server/view/view_feed.h"

namespace karst::inline calls {

// Runs a ViewFeed on the pools, and supplies it.
class WatchCall final : public PooledSession<v1::WatchRequest, v1::WatchResponse> {
 public:
  struct Parts {
    const World& world;
    Scheduler& scheduler;
    SightCache& sights;
    Forest& forest;
    EditNotices& notices;
    Horizon horizon;
  };

  WatchCall(const Call<Response>& call, const Parts& parts) : PooledSession(call), parts_(parts) {
    ++totals_.watchers;
  }
  ~WatchCall() override { --totals_.watchers; }

  void OnRequest(v1::WatchRequest request) override {
    const std::scoped_lock lock(inbox_mutex_);
    if (!wake_) Greet(request);
    if (request.has_view()) {
      new_view_ = {CheckedView(request.view(), world_.cell_size, limits_), request.view().id()};
    }
    acknowledged_ = std::max(acknowledged_, request.ack());
    if (request.has_view() || may_lack_room_) wake_();
  }

  void OnSent() override {
    if (may_lack_room_) wake_();
  }

 private:
  // A client could acknowledge what it has not read.
  static constexpr std::size_t kMaxBacklog = 4;
  static constexpr std::size_t kViewersOfASharedMesher = 3;

  void Greet(const v1::WatchRequest& request) {
    encoding_ = ChooseEncoding(request.encodings(), world_);
    clean_borders_ = request.clean_borders();
    CheckCount(request.shown_size(), limits_.max_keys, "shown chunks", "--max-keys");
    CheckCount(request.cached_size(), limits_.max_keys, "cached hashes", "--max-keys");
    greeting_.HoldOrThrow(
        request.cached_size() * sizeof(std::uint64_t) + request.shown_size() * sizeof(resumed_[0]),
        "the list of what the viewer has");
    cached_.assign(request.cached().begin(), request.cached().end());
    for (const v1::ChunkRef& ref : request.shown())
      resumed_.emplace_back(CheckedKey(ref.key()), ref.hash());
    const auto pump = [this] { Pump(/*has_time=*/false); };
    hurry_ = Register(Task::kNearEdit, [this] {
      was_hurried_ = true;
      Pump(/*has_time=*/false);
    });
    wake_ = [is_urgent = is_urgent_, hurry = hurry_, wake = Register(Task::kView, pump)] {
      *is_urgent ? hurry() : wake();
    };
    wake_with_time_ = Register(Task::kPlanning, [this] { Pump(/*has_time=*/true); });
    subscription_ = parts_.notices.Subscribe(wake_, hurry_);
  }

  // The first request has been read by the time that there is a view, and is not touched again.
  void StartFeed() {
    const auto order = [this](const Snapshot& snapshot, std::vector<ChunkSpec> specs,
                              Urgency urgency, MeshFetch::NeedsData needs_data) {
      constexpr std::array kPriorities = {Priority::kNearEdit, Priority::kEdit, Priority::kView};
      return std::make_unique<ChunkFetch>(
          ChunkFetch::Terms{parts_.scheduler, jobs_, caller_, encoding_, std::move(needs_data),
                            wake_, ChunkFetch::kBytesOfAMesh, clean_borders_},
          snapshot, std::move(specs), kPriorities[static_cast<int>(urgency)]);
    };
    const auto grow = [this](std::function<bool()> job) {
      Post(Task::kObjects, [this, job = std::move(job)] { job() ? wake_() : void(); });
    };
    feed_.emplace(world_, parts_.sights, parts_.forest, caller_.account, Suppliers{order, grow});
    greeting_.HoldRegardless(cached_.size() * sizeof(std::uint64_t));
    feed_->SetCached(std::move(cached_));
    if (!resumed_.empty()) feed_->Resume(std::exchange(resumed_, {}));
  }

  // A view that the rules have cut follows the player, though the viewer may send nothing.
  void FitView(bool is_new) {
    constexpr std::chrono::milliseconds kPeriod(250);
    const Horizon::Ball asked{asked_view_.eye * world_.cell_size,
                              asked_view_.radius * world_.cell_size};
    const Horizon::Ball allowed = parts_.horizon.Fit(asked);
    View view = asked_view_;
    if (allowed != asked) {
      view.eye = allowed.center / world_.cell_size;
      view.radius = allowed.radius / world_.cell_size;
      if (Clock::now() >= fit_again_at_)
        jobs_.PostAt(fit_again_at_ = Clock::now() + kPeriod, Task::kView, wake_);
    }
    if (std::exchange(allowed_, allowed) == allowed && !is_new) return;
    parts_.notices.SetView(*subscription_, view.eye, view.radius);
    feed_->SetView(view, view_id_);
  }

  // One lane at a time runs the feed. Another does not wait for it, which would hold up that lane.
  void Pump(bool has_time) {
    if (pumps_wanted_++ > 0) return;
    TakeTurn(has_time, was_hurried_.exchange(false));
    if (pumps_wanted_.exchange(0) > 1) was_hurried_ ? hurry_() : wake_();
  }

  void TakeTurn(bool has_time, bool is_hurried) {
    may_lack_room_ = true;  // Before looking, so that no news of room is missed.
    std::unique_lock lock(inbox_mutex_);
    const auto view = std::exchange(new_view_, std::nullopt);
    const std::uint64_t acknowledged = acknowledged_;
    lock.unlock();
    if (view) {
      if (!feed_) StartFeed();
      std::tie(asked_view_, view_id_) = *view;
    }
    if (!feed_) return;
    FitView(view.has_value());
    feed_->Acknowledge(acknowledged);
    ViewFeed::Turn turn =
        feed_->Next({parts_.world.snapshot(), peer_->backlog() < kMaxBacklog, has_time,
                     parts_.scheduler.waiting_viewers() >= kViewersOfASharedMesher, is_hurried});
    may_lack_room_ = turn.needs_room;
    // A wake that came during this turn may have taken the slow lane.
    if (!is_urgent_->exchange(turn.is_urgent) && turn.is_urgent) hurry_();
    if (turn.response) {
      totals_.mesh_bytes_sent += turn.response->ByteSizeLong();
      peer_->Send(*std::move(turn.response));
    }
    if (turn.has_more) wake_();
    if (turn.needs_time) wake_with_time_();
  }

  const Parts parts_;
  const WorldDefinition& world_ = parts_.world.definition();
  Totals& totals_ = caller_.account->totals();
  std::atomic<bool> may_lack_room_ = false;  // Otherwise, more room is no reason to wake.
  const std::shared_ptr<std::atomic<bool>> is_urgent_ = std::make_shared<std::atomic<bool>>();

  // From the first request.
  Wake wake_, hurry_, wake_with_time_;
  std::shared_ptr<EditNotices::Subscription> subscription_;
  v1::Encoding encoding_{};
  bool clean_borders_ = false;
  std::vector<std::pair<ChunkKey, std::uint64_t>> resumed_;
  std::vector<std::uint64_t> cached_;
  MemoryHold greeting_{caller_.account};

  std::mutex inbox_mutex_;
  std::optional<std::pair<View, std::uint64_t>> new_view_;
  std::uint64_t acknowledged_ = 0;

  std::atomic<int> pumps_wanted_ = 0;
  std::atomic<bool> was_hurried_ = false;  // Since the last turn began.
  View asked_view_;
  std::uint64_t view_id_ = 0;
  Horizon::Ball allowed_{};
  Clock::time_point fit_again_at_;
  std::optional<ViewFeed> feed_;
};

}  // namespace karst::inline calls
