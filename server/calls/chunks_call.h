#pragma once

#include "server/access/session.h"
#include "server/calls/chunk_fetch.h"
#include "server/calls/terrain_messages.h"
#include "server/game/horizon.h"

namespace karst::inline calls {

class ChunksCall final : public PooledSession<v1::GetChunksRequest, v1::GetChunksResponse> {
 public:
  ChunksCall(const Call<Response>& call, const World& world, Scheduler& scheduler, Horizon horizon)
      : PooledSession(call), world_(world), scheduler_(scheduler), horizon_(std::move(horizon)) {}

  void OnRequest(v1::GetChunksRequest request) override {
    CheckCount(request.keys_size(), limits_.max_keys, "keys", "--max-keys");
    for (const v1::ChunkKey& key : request.keys()) specs_.push_back({CheckedKey(key)});
    encoding_ = ChooseEncoding(request.encodings(), world_.definition());
    wake_ = Register(Task::kView, [this] { Pump(); });
    wake_();
  }

  void OnSent() override { wake_(); }

 private:
  static constexpr std::size_t kResponseBytes = 256 << 10;
  static constexpr std::size_t kMostUnsent = 2;
  static constexpr std::size_t kBytesOfADenseMesh = 512
                                                    << 10;  // A caller may pick only such chunks.

  bool HasRoom() const { return peer_->backlog() < kMostUnsent; }

  void Pump() {
    if (!fetch_) {
      horizon_.CheckChunks(specs_);
      const auto has_surface = [](const ChunkKey&, std::uint64_t hash) { return hash != 0; };
      fetch_.emplace(ChunkFetch::Terms{scheduler_, jobs_, caller_, encoding_, has_surface, wake_,
                                       kBytesOfADenseMesh},
                     world_.snapshot(), std::move(specs_), Priority::kView);
    }
    if (!HasRoom()) return fetch_->Stall();
    v1::GetChunksResponse response;
    const auto send = [&] {
      response.set_revision(fetch_->snapshot().revision());
      response.set_keys_done(keys_sent_ = fetch_->taken());
      caller_.account->totals().mesh_bytes_sent += response.ByteSizeLong();
      peer_->Send(std::exchange(response, {}));
      return HasRoom();
    };
    fetch_->Advance(true, [&](FetchedChunk chunk) {
      if (chunk.message) *response.add_chunks() = *std::move(chunk.message);
      return response.ByteSizeLong() < kResponseBytes || send();
    });
    if (keys_sent_ < fetch_->taken()) send();
    if (fetch_->done()) peer_->Close({});
  }

  const World& world_;
  Scheduler& scheduler_;
  const Horizon horizon_;
  std::vector<ChunkSpec> specs_;  // Until the fetch has them.
  v1::Encoding encoding_{};
  Wake wake_;
  std::optional<ChunkFetch> fetch_;
  std::size_t keys_sent_ = 0;
};

}  // namespace karst::inline calls
