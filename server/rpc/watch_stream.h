#pragma once

#include "server/rpc/backend.h"
#include "server/rpc/stream.h"
#include "server/rpc/view_feed.h"

namespace karst {

// One Watch call: a ViewFeed, paced by the client's acknowledgements. gRPC's own flow control
// would let tens of megabytes of stale meshes pile up for a slow client.
class WatchStream final : public Stream<v1::WatchRequest, v1::WatchResponse> {
 public:
  explicit WatchStream(Backend& backend) : backend_(backend) {}

 private:
  void OnOpen(const grpc::ServerContextBase& context) override;
  void OnRequest(const v1::WatchRequest& request) override;
  void OnSent() override { wake_(); }

  void AwaitRevision(Revision revision);

  // Runs on the worker pool, and sends at most one response.
  void Pump();

  Backend& backend_;
  Caller caller_;
  std::shared_ptr<void> watcher_share_;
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

}  // namespace karst
