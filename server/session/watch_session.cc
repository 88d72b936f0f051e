#include <numeric>

#include "server/session/calls.h"
#include "server/session/pooled_session.h"
#include "server/session/terrain_messages.h"
#include "server/session/view_feed.h"

namespace karst {
namespace {

constexpr std::size_t kWindowBytes = 2 << 20;
constexpr std::size_t kWindowResponses = 256;
// A client could acknowledge what it has not read.
constexpr std::size_t kMaxBacklog = 4;

// A ViewFeed, paced by the client's acknowledgements. A transport's own flow control would let tens
// of megabytes of stale meshes pile up for a slow client.
class WatchSession final : public PooledSession<v1::WatchRequest, v1::WatchResponse> {
 public:
  WatchSession(Backend& backend, const Caller& caller, PeerPtr<v1::WatchResponse> peer)
      : PooledSession(backend, caller, std::move(peer)) {
    ++backend_.watchers;
  }
  ~WatchSession() override { --backend_.watchers; }

  void OnRequest(v1::WatchRequest request) override {
    const std::scoped_lock lock(inbox_mutex_);
    if (!encoding_) Greet(request);
    if (request.has_view()) {
      new_view_ = {CheckedView(request.view(), backend_.cell_size(), backend_.limits),
                   request.view().id()};
    }
    acknowledged_ = std::max(acknowledged_, request.ack());
    if (request.has_view() || may_lack_room_) wake_();
  }

  void OnSent() override {
    if (may_lack_room_) wake_();
  }

 private:
  void Greet(const v1::WatchRequest& request) {
    encoding_ = ChooseEncoding(request.encodings(), backend_.world.definition());
    CheckCount(request.shown_size(), backend_.limits.max_keys, "shown chunks", "--max-keys");
    CheckCount(request.cached_size(), backend_.limits.max_keys, "cached hashes", "--max-keys");
    greeting_.Require(
        request.cached_size() * sizeof(std::uint64_t) + request.shown_size() * sizeof(resumed_[0]),
        "the list of what the viewer has");
    cached_.assign(request.cached().begin(), request.cached().end());
    for (const v1::ChunkRef& ref : request.shown())
      resumed_.emplace_back(CheckedKey(ref.key()), ref.hash());
    min_revision_ = request.min_revision();
    wake_ = Register(backend_.view_workers, [this] { Pump(/*has_time=*/false); });
    ask_for_time_ = Register(backend_.view_planners, [this] { Pump(/*has_time=*/true); });
    AfterReaching(min_revision_, wake_);
  }

  // Runs on either pool, and sends at most one response.
  void Pump(bool has_time) {
    const std::scoped_lock pumping(pump_mutex_);
    may_lack_room_ = true;  // Before looking, so that no news of room is missed.
    std::unique_lock lock(inbox_mutex_);
    if (backend_.world.snapshot().revision() < min_revision_) return;
    const auto view = std::exchange(new_view_, std::nullopt);
    const std::uint64_t outstanding = sent_ - std::min(acknowledged_, sent_);
    lock.unlock();

    // The first request has been read by the time that there is a view, and is not touched again.
    if (view && !feed_) {
      feed_.emplace(backend_, *encoding_, caller_, wake_, ask_for_time_);
      greeting_.Note(cached_.size() * sizeof(std::uint64_t));
      feed_->SetCached(std::move(cached_));
      if (!resumed_.empty()) feed_->Resume(std::exchange(resumed_, {}));
    }
    if (view) feed_->SetView(view->first, view->second);
    if (!feed_) return;

    while (unacknowledged_.size() > outstanding) unacknowledged_.pop_front();
    const bool has_room =
        peer_->backlog() < kMaxBacklog && unacknowledged_.size() < kWindowResponses &&
        std::reduce(unacknowledged_.begin(), unacknowledged_.end()) < kWindowBytes;
    may_lack_room_ = !has_room;
    std::optional<v1::WatchResponse> response = feed_->Next(has_room, has_time);
    if (!response) return;
    response->set_seq(++sent_);
    backend_.mesh_bytes_sent += unacknowledged_.emplace_back(response->ByteSizeLong());
    peer_->Send(*std::move(response));
    if (feed_->has_more()) wake_();
  }

  std::function<void()> wake_;               // From the first request on.
  std::function<void()> ask_for_time_;       // Likewise.
  std::atomic<bool> may_lack_room_ = false;  // Otherwise, more room is no reason to wake.

  std::mutex inbox_mutex_;
  std::optional<v1::Encoding> encoding_;
  std::vector<std::pair<ChunkKey, std::uint64_t>> resumed_;
  std::vector<std::uint64_t> cached_;
  MemoryHold greeting_{caller_.account};
  std::optional<std::pair<View, std::uint64_t>> new_view_;
  Revision min_revision_ = 0;
  std::uint64_t acknowledged_ = 0;

  // Pump's own.
  std::mutex pump_mutex_;
  std::optional<ViewFeed> feed_;
  std::uint64_t sent_ = 0;
  std::deque<std::size_t> unacknowledged_;  // The size of each.
};

}  // namespace

SessionPtr<v1::WatchRequest> OpenWatch(Backend& backend, const Caller& caller,
                                       PeerPtr<v1::WatchResponse> peer) {
  return std::make_shared<WatchSession>(backend, caller, std::move(peer));
}

}  // namespace karst
