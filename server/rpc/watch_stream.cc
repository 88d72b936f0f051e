#include "server/rpc/watch_stream.h"

#include <numeric>

#include "server/rpc/convert.h"

namespace karst {
namespace {

constexpr std::size_t kWindowBytes = 2 << 20;
constexpr std::size_t kWindowResponses = 256;
// A client could acknowledge what it has not read.
constexpr std::size_t kMaxBacklog = 4;

}  // namespace

void WatchStream::OnOpen(const grpc::ServerContextBase& context) {
  caller_ = backend_.gate.Admit(context, Role::kViewer, CallKind::kStream);
  watcher_share_ = backend_.watchers.Take();
  wake_ = backend_.workers.Register([weak = std::weak_ptr(SharedAs<WatchStream>())] {
    const std::shared_ptr<WatchStream> self = weak.lock();
    if (!self || self->closed()) return;
    if (const grpc::Status status = Guarded([&] { self->Pump(); }); !status.ok()) {
      self->Close(status);
    }
  });
}

void WatchStream::OnRequest(const v1::WatchRequest& request) {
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

void WatchStream::AwaitRevision(Revision revision) {
  backend_.cluster.Post([weak = std::weak_ptr(SharedAs<WatchStream>()), revision] {
    const std::shared_ptr<WatchStream> self = weak.lock();
    if (!self) return;
    const grpc::Status status = Guarded([&] { self->backend_.editor.Reach(revision); });
    status.ok() ? self->wake_() : self->Close(status);
  });
}

void WatchStream::Pump() {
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
  if (!feed_ || backlog() >= kMaxBacklog || unacknowledged_.size() >= kWindowResponses ||
      std::reduce(unacknowledged_.begin(), unacknowledged_.end()) >= kWindowBytes) {
    return;
  }
  std::optional<v1::WatchResponse> response = feed_->Next();
  if (!response) return;
  response->set_seq(++sent_);
  backend_.mesh_bytes_sent += unacknowledged_.emplace_back(response->ByteSizeLong());
  Send(*std::move(response));
  wake_();
}

}  // namespace karst
