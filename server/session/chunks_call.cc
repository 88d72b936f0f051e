#include "server/session/calls.h"
#include "server/session/chunk_fetch.h"
#include "server/session/pooled_session.h"
#include "server/session/terrain_messages.h"

namespace karst {
namespace {

constexpr std::size_t kResponseBytes = 256 << 10;
constexpr std::size_t kMostUnsent = 2;
constexpr std::size_t kBytesOfADenseMesh = 512 << 10;  // A caller may pick only such chunks.

class ChunksCall final : public PooledSession<v1::GetChunksRequest, v1::GetChunksResponse> {
 public:
  using PooledSession::PooledSession;

  void OnRequest(v1::GetChunksRequest request) override {
    CheckCount(request.keys_size(), backend_.limits.max_keys, "keys", "--max-keys");
    for (const v1::ChunkKey& key : request.keys()) specs_.push_back({CheckedKey(key)});
    encoding_ = ChooseEncoding(request.encodings(), backend_.world.definition());
    wake_ = Register(backend_.view_workers, [this] { Pump(); });
    AfterReaching(request.min_revision(), wake_);
  }

  void OnSent() override { wake_(); }

 private:
  bool HasRoom() const { return peer_->backlog() < kMostUnsent; }

  void Pump() {
    if (!fetch_) {
      const auto has_surface = [](const ChunkKey&, std::uint64_t hash) { return hash != 0; };
      fetch_.emplace(backend_,
                     ChunkFetch::Terms{caller_, encoding_, has_surface, wake_, kBytesOfADenseMesh},
                     backend_.world.snapshot(), std::move(specs_), Priority::kView);
    }
    if (!HasRoom()) return fetch_->Stall();
    v1::GetChunksResponse response;
    const auto send = [&] {
      response.set_revision(fetch_->snapshot().revision());
      response.set_keys_done(keys_sent_ = fetch_->taken());
      backend_.mesh_bytes_sent += response.ByteSizeLong();
      peer_->Send(std::exchange(response, {}));
      return HasRoom();
    };
    fetch_->Advance(true,
                    [&](const ChunkVersion&, const MeshedChunk&, std::optional<v1::Chunk> message) {
                      if (message) *response.add_chunks() = *std::move(message);
                      return response.ByteSizeLong() < kResponseBytes || send();
                    });
    if (keys_sent_ < fetch_->taken()) send();
    if (fetch_->done()) peer_->Close({});
  }

  std::vector<ChunkSpec> specs_;  // Until the fetch has them.
  v1::Encoding encoding_{};
  std::function<void()> wake_;
  std::optional<ChunkFetch> fetch_;
  std::size_t keys_sent_ = 0;
};

}  // namespace

SessionPtr<v1::GetChunksRequest> OpenGetChunks(Backend& backend, const Caller& caller,
                                               PeerPtr<v1::GetChunksResponse> peer) {
  return std::make_shared<ChunksCall>(backend, caller, std::move(peer));
}

}  // namespace karst
