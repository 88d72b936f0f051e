#include "server/session/watch_session.h"

#include <numeric>

#include "server/session/backend.h"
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
class WatchSession final : public Session<v1::WatchRequest>,
                           public std::enable_shared_from_this<WatchSession> {
 public:
  WatchSession(Backend& backend, Caller caller, std::shared_ptr<Peer<v1::WatchResponse>> peer)
      : backend_(backend), caller_(std::move(caller)), peer_(std::move(peer)) {}

  void Start();
  void OnRequest(const v1::WatchRequest& request) override;
  void OnSent() override { wake_(); }

 private:
  void AwaitRevision(Revision revision);

  // Runs on the worker pool, and sends at most one response.
  void Pump();

  Backend& backend_;
  const Caller caller_;
  const std::shared_ptr<Peer<v1::WatchResponse>> peer_;
  const std::shared_ptr<void> watcher_share_ = backend_.watchers.Take();
  std::function<void()> wake_;

  std::mutex inbox_mutex_;
  std::optional<v1::Encoding> encoding_;
  std::vector<std::pair<ChunkKey, std::uint64_t>> resumed_;
  std::vector<std::uint64_t> cached_;
  std::optional<std::pair<View, std::uint64_t>> new_view_;
  Revision min_revision_ = 0;
  std::uint64_t acknowledged_ = 0;

  // Pump's own.
  std::optional<ViewFeed> feed_;
  std::uint64_t sent_ = 0;
  std::deque<std::size_t> unacknowledged_;  // The size of each.
};

void WatchSession::Start() {
  wake_ = backend_.workers.Register([weak = weak_from_this()] {
    const std::shared_ptr<WatchSession> self = weak.lock();
    if (!self || self->peer_->closed()) return;
    if (const Status status = Guarded([&] { self->Pump(); }); !status.ok()) {
      self->peer_->Close(status);
    }
  });
}

void WatchSession::OnRequest(const v1::WatchRequest& request) {
  {
    const std::scoped_lock lock(inbox_mutex_);
    if (!encoding_) {
      encoding_ = ChooseEncoding(request.encodings(), backend_.world.definition());
      CheckCount(request.shown_size(), backend_.limits.max_keys, "shown chunks");
      CheckCount(request.cached_size(), backend_.limits.max_keys, "cached hashes");
      cached_.assign(request.cached().begin(), request.cached().end());
      for (const v1::ChunkRef& ref : request.shown())
        resumed_.emplace_back(CheckedKey(ref.key()), ref.hash());
      min_revision_ = request.min_revision();
      if (backend_.world.snapshot().revision() < min_revision_) AwaitRevision(min_revision_);
    }
    if (request.has_view()) {
      new_view_ = {CheckedView(request.view(), backend_.cell_size(), backend_.limits),
                   request.view().id()};
    }
    acknowledged_ = std::max(acknowledged_, request.ack());
  }
  wake_();
}

void WatchSession::AwaitRevision(Revision revision) {
  backend_.cluster.Post([weak = weak_from_this(), revision] {
    const std::shared_ptr<WatchSession> self = weak.lock();
    if (!self) return;
    const Status status = Guarded([&] { self->backend_.editor.Reach(revision); });
    status.ok() ? self->wake_() : self->peer_->Close(status);
  });
}

void WatchSession::Pump() {
  std::unique_lock lock(inbox_mutex_);
  if (backend_.world.snapshot().revision() < min_revision_) return;
  const auto view = std::exchange(new_view_, std::nullopt);
  const std::uint64_t outstanding = sent_ - std::min(acknowledged_, sent_);
  lock.unlock();

  // The first request has been read by the time that there is a view, and is not touched again.
  if (view && !feed_) {
    feed_.emplace(backend_.world, backend_.scheduler, *encoding_, caller_.client, wake_);
    feed_->SetCached(std::move(cached_));
    if (!resumed_.empty()) feed_->Resume(std::exchange(resumed_, {}));
  }

  if (view) feed_->SetView(view->first, view->second);
  while (unacknowledged_.size() > outstanding) unacknowledged_.pop_front();
  if (!feed_ || peer_->backlog() >= kMaxBacklog || unacknowledged_.size() >= kWindowResponses ||
      std::reduce(unacknowledged_.begin(), unacknowledged_.end()) >= kWindowBytes) {
    return;
  }
  std::optional<v1::WatchResponse> response = feed_->Next();
  if (!response) return;
  response->set_seq(++sent_);
  backend_.mesh_bytes_sent += unacknowledged_.emplace_back(response->ByteSizeLong());
  peer_->Send(*std::move(response));
  wake_();
}

}  // namespace

std::shared_ptr<Session<v1::WatchRequest>> OpenWatch(
    Backend& backend, const Credentials& credentials,
    std::shared_ptr<Peer<v1::WatchResponse>> peer) {
  auto session = std::make_shared<WatchSession>(
      backend, backend.gate.Admit(credentials, Role::kViewer, CallKind::kStream), std::move(peer));
  session->Start();
  return session;
}

}  // namespace karst
