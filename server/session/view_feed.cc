#include "server/session/view_feed.h"

#include "server/session/terrain_messages.h"

namespace karst {
namespace {

// The layout is worked out again only when the eye has moved this many cells.
constexpr double kEyeSlack = 4;
// About one level of a default view. Fewer would remesh more seams along the way.
constexpr std::size_t kSplitsPerSwap = 128;
constexpr std::size_t kMessageBytes = 128 << 10;
// With more than this meshed ahead, the swap starts, and the rest is sent as it comes.
constexpr std::size_t kMaxBytesAhead = 16 << 20;
// In three layouts, the list of what is shown, and a list of what to mesh.
constexpr std::size_t kBytesOfANode = 320;

std::size_t NodesOf(const Layout& layout) { return layout.leaves.size() + layout.split.size(); }

}  // namespace

ViewFeed::ViewFeed(World& world, Scheduler& scheduler, v1::Encoding encoding, Caller caller,
                   std::function<void()> wake)
    : world_(world),
      scheduler_(scheduler),
      encoding_(encoding),
      caller_(std::move(caller)),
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
  ChargeLayouts(NodesOf(wanted));
  wanted_ = std::make_shared<Layout>(std::move(wanted));
  if (ahead_ && !StillUseful(*ahead_)) ahead_.reset();
}

void ViewFeed::Resume(const std::vector<std::pair<ChunkKey, std::uint64_t>>& shown) {
  // This only feeds the hysteresis, so a client that lies about it cannot unbalance its layout.
  ChargeLayouts(shown.size());
  Layout before;
  for (auto [key, hash] : shown) {
    chunks_[key] = {.hash = hash};
    before.leaves[key] = 0;
    // A true layout has far fewer splits than leaves, apart from the chains down from the roots.
    if (before.split.size() > shown.size() + 27 * kMaxLevel) continue;
    while (key.level < kMaxLevel && before.split.insert(key.Parent()).second) key = key.Parent();
  }
  before.top_level = -1;  // Unlike any real layout, so that the first view replaces it.
  wanted_ = std::make_shared<Layout>(std::move(before));
  resuming_ = true;
}

void ViewFeed::ChargeLayouts(std::size_t wanted_nodes) {
  layouts_.Require(std::max(wanted_nodes, chunks_.size()) * kBytesOfANode, "the view");
}

void ViewFeed::SetCached(std::vector<std::uint64_t> hashes) {
  cached_ = std::move(hashes);
  std::ranges::sort(cached_);
}

// A moving camera always makes the work ahead a little stale. Dropping it each time would mean
// that no step ever finishes.
bool ViewFeed::StillUseful(const Step& ahead) const {
  const std::size_t useful = std::ranges::count_if(ahead.fetch.specs(), [&](const ChunkSpec& spec) {
    return wanted_->leaves.contains(spec.key) || wanted_->split.contains(spec.key);
  });
  return 2 * useful >= ahead.fetch.specs().size();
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

bool ViewFeed::NeedsData(const ChunkKey& key, std::uint64_t hash) const {
  const auto shown = chunks_.find(key);
  return hash != 0 && (shown == chunks_.end() || shown->second.hash != hash) &&
         !std::ranges::binary_search(cached_, hash);
}

void ViewFeed::Advance(Step& step, bool more) {
  step.fetch.Advance(more, [&](const ChunkVersion& version, const MeshedChunk& chunk) {
    Packed& packed = step.ready.emplace_back(Packed{version, chunk.hash()});
    if (!NeedsData(version.spec.key, chunk.hash())) return;
    packed.message = PackChunk(version.spec.key, chunk, encoding_);
    step.bytes += packed.message->data().size();
  });
}

void ViewFeed::Plan() {
  const Snapshot snapshot = world_.snapshot();
  if (resuming_) return StartSwap(wanted_, snapshot, nullptr);
  if (!ahead_ && shown_ != wanted_) {
    Layout next = NextLayout(*shown_, *wanted_, view_, world_.definition().mesher, kSplitsPerSwap);
    LayoutPtr layout = next == *wanted_ ? wanted_ : std::make_shared<Layout>(std::move(next));
    Advance(ahead_.emplace(*this, layout, snapshot, Outdated(*layout, snapshot), Priority::kView),
            true);
  }
  if (ahead_ && (ahead_->fetch.done() || ahead_->bytes > kMaxBytesAhead ||
                 !packed_.Offer(ahead_->bytes + kMessageBytes))) {
    StartSwap(ahead_->layout, snapshot, &*ahead_);
    ahead_.reset();
  } else if (!shown_->leaves.empty() &&
             (snapshot.revision() != shown_revision_ || (view_is_new_ && shown_ == wanted_))) {
    StartSwap(shown_, snapshot, nullptr);
  }
}

void ViewFeed::StartSwap(LayoutPtr layout, const Snapshot& snapshot, Step* meshed_ahead) {
  std::unordered_map<ChunkVersion, Packed*, ChunkHasher> at_hand;
  if (meshed_ahead != nullptr) {
    for (Packed& packed : meshed_ahead->ready) {
      if (packed.message || !NeedsData(packed.version.spec.key, packed.hash))
        at_hand[packed.version] = &packed;
    }
  }
  std::deque<Packed> ready;
  std::vector<ChunkSpec> missing;
  for (const ChunkSpec& spec : Outdated(*layout, snapshot)) {
    const auto found = at_hand.empty() ? at_hand.end() : at_hand.find(VersionOf(snapshot, spec));
    found != at_hand.end() ? ready.push_back(std::move(*found->second)) : missing.push_back(spec);
  }
  const bool is_for_edits = !resuming_ && (meshed_ahead == nullptr || meshed_ahead->fetch.done());
  swap_.emplace(*this, std::move(layout), snapshot, std::move(missing),
                is_for_edits ? Priority::kEdit : Priority::kView);
  swap_->ready = std::move(ready);
  for (const Packed& packed : swap_->ready)
    swap_->bytes += packed.message ? packed.message->data().size() : 0;
}

std::optional<v1::WatchResponse> ViewFeed::Next(bool has_room) {
  if (ahead_) Advance(*ahead_, has_room && ahead_->bytes <= kMaxBytesAhead);
  if (!swap_ && has_room) Plan();
  if (swap_) Advance(*swap_, has_room && swap_->bytes < kMessageBytes);
  std::optional<v1::WatchResponse> response;
  if (swap_ && has_room && (swap_->fetch.done() || swap_->bytes >= kMessageBytes))
    response = SendSome();
  packed_.Note((ahead_ ? ahead_->bytes : 0) + (swap_ ? swap_->bytes : 0));
  return response;
}

v1::WatchResponse ViewFeed::SendSome() {
  v1::WatchResponse response;
  for (std::size_t bytes = 0; !swap_->ready.empty() && bytes < kMessageBytes;
       swap_->ready.pop_front()) {
    auto& [version, hash, message] = swap_->ready.front();
    const ChunkKey& key = version.spec.key;
    const std::size_t size = message ? message->data().size() : 0;
    swap_->bytes -= size;
    if (std::exchange(chunks_[key], {version, hash}).hash == hash) continue;
    bytes += size;
    if (hash == 0) {
      *response.add_remove() = ToProto(key);
    } else if (message) {
      *response.add_add() = *std::move(message);
    } else {
      v1::Chunk& named = *response.add_add();
      *named.mutable_key() = ToProto(key);
      named.set_hash(hash);
    }
  }
  if (swap_->ready.empty() && swap_->fetch.done()) Commit(response);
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
  shown_revision_ = swap_->fetch.snapshot().revision();
  swap_.reset();
  resuming_ = false;
  layouts_.Note(std::max(NodesOf(*wanted_), chunks_.size()) * kBytesOfANode);
  response.set_commit(true);
  response.set_revision(shown_revision_);
  response.set_settled(shown_ == wanted_);
  response.set_view_id(view_id_);
  if (response.settled()) view_is_new_ = false;
}

}  // namespace karst
