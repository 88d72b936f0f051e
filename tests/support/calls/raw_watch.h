#pragma once

#include "client/sdk/calls/connection.h"
#include "karst/watcher.h"

namespace karst::test {

// A Watch stream with nothing done for it: it reads and acknowledges only when told to.
class RawWatch {
 public:
  RawWatch(const std::string& address, const v1::View& view)
      : connection_({.address = address}), stream_(connection_.terrain().Watch(&context_)) {
    SetView(view);
  }
  ~RawWatch() { context_.TryCancel(); }

  void SetView(const v1::View& view) {
    v1::WatchRequest request;
    *request.mutable_view() = view;
    request.mutable_view()->set_id(++view_id_);
    stream_->Write(request);
  }

  void Acknowledge(std::uint64_t seq) {
    v1::WatchRequest request;
    request.set_ack(seq);
    stream_->Write(request);
  }

  // Exactly one of the server's swaps.
  Swap ReadSwap(bool acknowledge = true) {
    Swap swap;
    v1::WatchResponse response;
    do {
      if (!stream_->Read(&response)) throw connection_.ErrorFor(stream_->Finish());
      for (const v1::Chunk& chunk : response.add()) swap.add.push_back(DecodeChunk(chunk));
      swap.remove.insert(swap.remove.end(), response.remove().begin(), response.remove().end());
      last_seq_ = response.seq();
      bytes_read_ += response.ByteSizeLong();
      if (acknowledge) Acknowledge(last_seq_);
    } while (!response.commit());
    swap.revision = response.revision();
    swap.settled = response.settled() && response.view_id() == view_id_;
    return swap;
  }

  std::uint64_t last_seq() const { return last_seq_; }
  std::size_t bytes_read() const { return bytes_read_; }

 private:
  Connection connection_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::WatchRequest, v1::WatchResponse>> stream_;
  std::uint64_t view_id_ = 0;
  std::uint64_t last_seq_ = 0;
  std::size_t bytes_read_ = 0;
};

}  // namespace karst::test
