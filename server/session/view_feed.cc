#include "server/session/view_feed.h"

#include "server/session/terrain_messages.h"

namespace karst {
namespace {

// The layout is worked out again only when the eye has moved this many cells.
constexpr double kEyeSlack = 4;
// About one level of a default view. Fewer would remesh more seams along the way.
constexpr std::size_t kSplitsPerSwap = 128;
constexpr std::size_t kMessageBytes = 128 << 10;

}  // namespace

ViewFeed::ViewFeed(World& world, Scheduler& scheduler, v1::Encoding encoding, std::uint64_t client,
                   std::function<void()> wake)
    : world_(world),
      scheduler_(scheduler),
      encoding_(encoding),
      client_(client),
      wake_(std::move(wake)),
      subscription_(world.Listen(wake_)),
      wanted_(std::make_shared<Layout>()),
      shown_(wanted_) {}

void ViewFeed::SetView(const View& view, std::uint64_t id) {
  view_id_ = id;
  view_is_new_ = true;
  const double radius = view.radius + kEyeSlack;
  if (radius == view_.radius && view.detail == view_.detail &&
      glm::distance(view.eye, view_.eye) <= kEyeSlack) {
    return;
  }
  view_ = {view.eye, radius, view.detail};
  Layout wanted = WantedLayout(view_, world_.definition().mesher, *wanted_);
  if (wanted == *wanted_) return;
  wanted_ = std::make_shared<Layout>(std::move(wanted));
  if (ahead_ && !StillUseful(*ahead_)) ahead_.reset();
}

void ViewFeed::Resume(const std::vector<std::pair<ChunkKey, std::uint64_t>>& shown) {
  // This only feeds the hysteresis, so a client that lies about it cannot unbalance its layout.
  Layout before;
  for (auto [key, hash] : shown) {
    chunks_[key] = {.hash = hash};
    before.leaves[key] = 0;
    while (key.level < kMaxLevel && before.split.insert(key.Parent()).second) key = key.Parent();
  }
  before.top_level = -1;  // Unlike any real layout, so that the first view replaces it.
  wanted_ = std::make_shared<Layout>(std::move(before));
  resuming_ = true;
}

void ViewFeed::SetCached(std::vector<std::uint64_t> hashes) {
  cached_ = std::move(hashes);
  std::ranges::sort(cached_);
}

// A moving camera always makes the work ahead a little stale. Dropping it each time would mean
// that no step ever finishes.
bool ViewFeed::StillUseful(const Ahead& ahead) const {
  std::size_t useful = 0;
  for (std::size_t i = 0; i < ahead.order->size(); ++i) {
    const ChunkKey& key = ahead.order->version(i).spec.key;
    if (wanted_->leaves.contains(key) || wanted_->split.contains(key)) ++useful;
  }
  return 2 * useful >= ahead.order->size();
}

std::vector<ChunkSpec> ViewFeed::Outdated(const Layout& layout, const Snapshot& snapshot) const {
  const std::optional<CellBox> changes =
      shown_->leaves.empty() ? std::nullopt : snapshot.brushes().ChangesAfter(shown_revision_);
  const bool same_layout = &layout == shown_.get();
  std::vector<ChunkSpec> specs;
  for (const auto& [key, seams] : layout.leaves) {
    const ChunkSpec spec{key, seams};
    const bool edited = changes && changes->Touches(ReachOf(key, snapshot.definition().mesher));
    if (same_layout && !edited) continue;
    const auto shown = chunks_.find(key);
    if (resuming_ || shown == chunks_.end() || shown->second.version.spec != spec ||
        (edited && shown->second.version != VersionOf(snapshot, spec))) {
      specs.push_back(spec);
    }
  }
  std::ranges::sort(specs, {}, [&](const ChunkSpec& spec) {
    return std::pair(-spec.key.level, spec.key.box().DistanceTo(view_.eye));
  });
  return specs;
}

void ViewFeed::Plan() {
  const Snapshot snapshot = world_.snapshot();
  if (!ahead_ && shown_ != wanted_) {
    Layout next = resuming_ ? *wanted_
                            : NextLayout(*shown_, *wanted_, view_, world_.definition().mesher,
                                         kSplitsPerSwap);
    LayoutPtr layout = next == *wanted_ ? wanted_ : std::make_shared<Layout>(std::move(next));
    ahead_ = {layout, scheduler_.Request(snapshot, Outdated(*layout, snapshot), Priority::kView,
                                         wake_, client_)};
  }
  if (ahead_ && ahead_->order->ready()) {
    StartSwap(ahead_->layout, snapshot, ahead_->order.get());
    ahead_.reset();
  } else if (!shown_->leaves.empty() &&
             (snapshot.revision() != shown_revision_ || (view_is_new_ && shown_ == wanted_))) {
    StartSwap(shown_, snapshot, nullptr);
  }
}

void ViewFeed::StartSwap(LayoutPtr layout, const Snapshot& snapshot, const Order* meshed_ahead) {
  std::unordered_map<ChunkVersion, ChunkPtr, ChunkHasher> at_hand;
  for (std::size_t i = 0; meshed_ahead != nullptr && i < meshed_ahead->size(); ++i) {
    at_hand.emplace(meshed_ahead->version(i), meshed_ahead->shared_chunk(i));
  }
  Swap swap{.layout = std::move(layout), .revision = snapshot.revision()};
  std::vector<ChunkSpec> missing;
  for (const ChunkSpec& spec : Outdated(*swap.layout, snapshot)) {
    if (const auto found = at_hand.find(VersionOf(snapshot, spec)); found != at_hand.end()) {
      swap.unsent.emplace_back(*found);
    } else {
      missing.push_back(spec);
    }
  }
  swap.order = scheduler_.Request(snapshot, missing, Priority::kEdit, wake_, client_);
  swap_ = std::move(swap);
}

std::optional<v1::WatchResponse> ViewFeed::Next() {
  if (!swap_) Plan();
  if (!swap_ || (swap_->order && !swap_->order->ready())) return std::nullopt;
  if (const auto order = std::exchange(swap_->order, nullptr)) {
    for (std::size_t i = 0; i < order->size(); ++i) {
      swap_->unsent.emplace_back(order->version(i), order->shared_chunk(i));
    }
  }
  return SendSome();
}

v1::WatchResponse ViewFeed::SendSome() {
  v1::WatchResponse response;
  std::size_t bytes = 0;
  for (; !swap_->unsent.empty() && bytes < kMessageBytes; swap_->unsent.pop_front()) {
    const auto& [version, chunk] = swap_->unsent.front();
    const ChunkKey& key = version.spec.key;
    const Shown before = std::exchange(chunks_[key], {version, chunk->hash()});
    if (before.hash == chunk->hash()) continue;
    if (chunk->mesh().empty()) {
      *response.add_remove() = ToProto(key);
    } else if (std::ranges::binary_search(cached_, chunk->hash())) {
      v1::Chunk& named = *response.add_add();
      *named.mutable_key() = ToProto(key);
      named.set_hash(chunk->hash());
    } else {
      bytes += (*response.add_add() = PackChunk(key, *chunk, encoding_)).ByteSizeLong();
    }
  }
  if (swap_->unsent.empty()) Commit(response);
  return response;
}

void ViewFeed::Commit(v1::WatchResponse& response) {
  if (swap_->layout != shown_) {
    shown_ = swap_->layout;
    std::erase_if(chunks_, [&](const auto& entry) {
      if (shown_->leaves.contains(entry.first)) return false;
      if (entry.second.hash != 0) *response.add_remove() = ToProto(entry.first);
      return true;
    });
  }
  shown_revision_ = swap_->revision;
  swap_.reset();
  resuming_ = false;
  response.set_commit(true);
  response.set_revision(shown_revision_);
  response.set_settled(shown_ == wanted_);
  response.set_view_id(view_id_);
  if (response.settled()) view_is_new_ = false;
}

}  // namespace karst
