#include "karst/watcher.h"

#include <google/protobuf/util/message_differencer.h>

#include <condition_variable>
#include <map>
#include <unordered_map>

#include "client/sdk/acknowledger.h"
#include "client/sdk/calls/duplex.h"
#include "client/sdk/disk_cache.h"
#include "client/sdk/in_order.h"
#include "client/sdk/patch_changes.h"

namespace karst {

class Watcher::Impl {
 public:
  Impl(const Client& client, const std::shared_ptr<const Connection>& connection, v1::View view,
       WatchOptions options)
      : connection_(connection),
        options_(std::move(options)),
        disk_(options_.cache_folder.empty()
                  ? nullptr
                  : std::make_unique<DiskCache>(options_.cache_folder, options_.cache_bytes)),
        at_hand_(LoadCached(client, view)),
        view_(std::move(view)),
        duplex_(
            connection,
            {.open = [connection](auto* context) { return connection->terrain().Watch(context); },
             .greeting = [this] { return Greeting(); },
             .receive = [this](const v1::WatchResponse& response) { Receive(response); },
             .fail = [this](std::exception_ptr error) { Fail(std::move(error)); },
             .prepare_return =
                 [this](grpc::ClientContext* context) {
                   return connection_->terrain().GetInfo(context, {}, &staged_world_.emplace());
                 }}) {}

  void SetView(v1::View view) {
    const std::scoped_lock in_order(view_mutex_);
    v1::WatchRequest request;
    {
      const std::scoped_lock lock(mutex_);
      view.set_id(view_.id());
      if (google::protobuf::util::MessageDifferencer::Equals(view, view_)) return;
      view.set_id(view_.id() + 1);
      *request.mutable_view() = view_ = std::move(view);
    }
    duplex_.Write(request);
  }

  std::optional<Swap> Poll(std::chrono::milliseconds timeout) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, timeout, [&] { return last_commit_ || error_; });
    if (!last_commit_) {
      if (error_) std::rethrow_exception(error_);
      return std::nullopt;
    }
    Swap swap{.revision = last_commit_->revision,
              .settled = last_commit_->settled && last_commit_->view_id == view_.id()};
    last_commit_.reset();
    for (auto& [key, chunk] : std::exchange(committed_, {})) {
      if (chunk) {
        polled_[key] = chunk->plain.hash;
        swap.add.push_back(std::move(chunk->plain));
        if (chunk->bordered) swap.bordered.emplace(key, *std::move(chunk->bordered));
      } else {
        polled_.erase(key);
        swap.remove.push_back(key);
      }
    }
    patches_.TakeInto(swap);
    swap.world = std::exchange(world_, std::nullopt);
    return swap;
  }

  std::uint64_t bytes_received() const { return duplex_.bytes_received(); }
  bool connected() const { return duplex_.connected(); }

 private:
  struct Content {
    TerrainChunk plain;
    std::optional<Mesh> bordered;
  };

  // The new content of each key that changed; nothing for one that was removed.
  using Changes = std::map<v1::ChunkKey, std::optional<Content>, KeyLess>;

  struct Decoded {
    v1::WatchResponse response;
    std::vector<Content> add;
  };

  struct Commit {
    std::uint64_t revision;
    std::uint64_t view_id;
    bool settled;
  };

  std::unordered_map<std::uint64_t, v1::Chunk> LoadCached(const Client& client,
                                                          const v1::View& view) {
    std::unordered_map<std::uint64_t, v1::Chunk> chunks;
    if (!disk_) return chunks;
    for (v1::Chunk& chunk : disk_->LoadFor(view, client.GetInfo().cell_size())) {
      // One who did not ask for approximate normals must not get them.
      if (chunk.encoding() == v1::ENCODING_LATTICE &&
          std::ranges::count(options_.encodings, chunk.encoding()) == 0)
        continue;
      std::swap(chunks[chunk.hash()], chunk);
    }
    return chunks;
  }

  // On any thread.
  Decoded Decode(const v1::WatchResponse& response) const {
    Decoded decoded{response};
    for (const v1::Chunk& chunk : response.add()) {
      const auto cached = at_hand_.find(chunk.hash());
      const v1::Chunk& whole = cached == at_hand_.end() ? chunk : cached->second;
      Content content{{chunk.key(), chunk.hash(), DecodeMesh(whole)}};
      if (whole.has_borders()) content.bordered = WithBorders(content.plain.mesh, whole.borders());
      decoded.add.push_back(std::move(content));
    }
    return decoded;
  }

  void Stage(Decoded decoded) {
    for (const v1::Chunk& chunk : decoded.response.add()) {
      if (disk_ && !at_hand_.contains(chunk.hash())) disk_->Save(chunk);
    }
    for (Content& chunk : decoded.add) {
      std::optional<Content>& staged = staged_[chunk.plain.key];
      staged = std::move(chunk);
    }
    for (const v1::ChunkKey& key : decoded.response.remove()) staged_[key].reset();
    patches_.Stage(decoded.response);
  }

  v1::WatchRequest Greeting() {
    v1::WatchRequest request;
    request.set_min_revision(connection_->min_revision());
    for (const v1::Encoding encoding : options_.encodings) request.add_encodings(encoding);
    request.set_clean_borders(options_.clean_borders);
    for (const auto& [hash, chunk] : at_hand_) request.add_cached(hash);
    decoding_.DropAll();
    const std::scoped_lock lock(mutex_);
    *request.mutable_view() = view_;
    staged_.clear();
    patches_.StartStream(view_);
    const bool is_another =
        staged_world_ && shown_world_ != 0 && staged_world_->id() != shown_world_;
    const auto name = [&](const v1::ChunkKey& key, std::uint64_t hash) {
      if (is_another) return staged_[key].reset();
      v1::ChunkRef& ref = *request.add_shown();
      *ref.mutable_key() = key;
      ref.set_hash(hash);
    };
    for (const auto& [key, hash] : polled_) {
      if (!committed_.contains(key)) name(key, hash);
    }
    for (const auto& [key, chunk] : committed_) {
      if (chunk) name(key, chunk->plain.hash);
    }
    return request;
  }

  // Swaps that nobody has polled yet are merged, so they never take more room than the view does.
  void Receive(const v1::WatchResponse& response) {
    if (!response.commit()) {
      decoding_.Start([this, response] { return Decode(response); });
    } else {
      Decoded last = Decode(response);
      decoding_.TakeAll();
      Stage(std::move(last));
      connection_->NoteRevision(response.revision());
      const std::scoped_lock lock(mutex_);
      for (auto& [key, chunk] : std::exchange(staged_, {})) {
        if (chunk || polled_.contains(key)) {
          committed_[key] = std::move(chunk);
        } else {
          committed_.erase(key);
        }
      }
      patches_.Commit();
      if (staged_world_) {
        shown_world_ = staged_world_->id();
        world_ = std::exchange(staged_world_, std::nullopt);
      }
      last_commit_ = {response.revision(), response.view_id(), response.settled()};
      changed_.notify_all();
    }
    if (const auto request = acknowledger_.After(response)) duplex_.Write(*request);
  }

  void Fail(std::exception_ptr error) {
    const std::scoped_lock lock(mutex_);
    error_ = std::move(error);
    changed_.notify_all();
  }

  const std::shared_ptr<const Connection> connection_;
  const WatchOptions options_;
  // The reading thread's own.
  const std::unique_ptr<DiskCache> disk_;
  const std::unordered_map<std::uint64_t, v1::Chunk> at_hand_;  // Offered to the server.
  Changes staged_;                                              // A swap that is still arriving.
  std::optional<v1::WorldInfo> staged_world_;
  std::uint64_t shown_world_ = connection_->world_id();
  Acknowledger acknowledger_;
  InOrder<Decoded> decoding_{[this](Decoded decoded) { Stage(std::move(decoded)); }};

  std::mutex view_mutex_;  // Keeps the views of different threads in order on the wire.
  std::mutex mutex_;
  std::condition_variable changed_;
  v1::View view_;
  std::map<v1::ChunkKey, std::uint64_t, KeyLess> polled_;  // The hashes of what the caller shows.
  Changes committed_;
  PatchChanges patches_;
  std::optional<v1::WorldInfo> world_;
  std::optional<Commit> last_commit_;
  std::exception_ptr error_;

  Duplex<v1::WatchRequest, v1::WatchResponse> duplex_;  // Last, because it uses all the rest.
};

Watcher::Watcher(const Client& client, const v1::View& view, const WatchOptions& options)
    : impl_(std::make_unique<Impl>(client, client.connection_, view, options)) {}

Watcher::~Watcher() = default;

void Watcher::SetView(const v1::View& view) { impl_->SetView(view); }
std::optional<Swap> Watcher::Poll(std::chrono::milliseconds timeout) {
  return impl_->Poll(timeout);
}
bool Watcher::connected() const { return impl_->connected(); }
std::uint64_t Watcher::bytes_received() const { return impl_->bytes_received(); }

}  // namespace karst
