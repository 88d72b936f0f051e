#include "server/session/view_feed.h"

#include "server/session/backend.h"
#include "server/session/terrain_messages.h"

namespace karst {
namespace {

// About one level of a default view.
constexpr std::size_t kSplitsAtATime = 128;
constexpr std::size_t kMessageBytes = 128 << 10;
// With more than this meshed ahead, the swap starts, and the rest is sent as it comes.
constexpr std::size_t kMaxBytesAhead = 16 << 20;
constexpr std::size_t kCrowd = 3;
constexpr Revision kMostMissedEdits = 16;
constexpr int kMostCatchUps = 3;
// In the wanted tree, the layout, the list of what is shown, and a list of what to mesh.
constexpr std::size_t kBytesOfANode = 320;

std::vector<ChunkSpec> SpecsOf(const std::vector<Leaf>& leaves) {
  std::vector<ChunkSpec> specs(leaves.size());
  std::ranges::transform(leaves, specs.begin(), &Leaf::spec);
  return specs;
}

}  // namespace

ViewFeed::Step::Step(ViewFeed& feed, Difference to_make, const Snapshot& snapshot,
                     Priority priority)
    : difference(std::move(to_make)),
      fetch(
          feed.backend_,
          {feed.caller_, feed.encoding_, std::bind_front(&ViewFeed::NeedsData, &feed), feed.wake_},
          snapshot, SpecsOf(difference.leaves), priority) {}

void ViewFeed::Step::Adopt(std::deque<Packed> meshed) {
  ready = std::move(meshed);
  for (const Packed& each : ready) bytes += each.message ? each.message->data().size() : 0;
}

ViewFeed::ViewFeed(Backend& backend, v1::Encoding encoding, Caller caller,
                   std::function<void()> wake, std::function<void()> ask_for_time)
    : backend_(backend),
      world_(backend.world),
      encoding_(encoding),
      caller_(std::move(caller)),
      wake_(std::move(wake)),
      ask_for_time_(std::move(ask_for_time)),
      subscription_(backend.notices.Subscribe(wake_)),
      plan_(world_.definition().mesher, backend.sights,
            [this](std::size_t nodes) { return refinement_.Ask(nodes * kBytesOfANode); }) {}

void ViewFeed::SetView(const View& view, std::uint64_t id) {
  view_id_ = id;
  owes_settled_ = true;
  subscription_->SetView(view.eye, view.radius);
  plan_.SetView(view);
  layouts_.Require(std::max(plan_.plain_nodes(), resuming_ ? shown_.size() : 0) * kBytesOfANode,
                   "the view");
  objects_.SetView(view);
  if (ahead_ && !StillUseful(*ahead_)) ahead_.reset();
}

void ViewFeed::Resume(const std::vector<std::pair<ChunkKey, std::uint64_t>>& shown) {
  layouts_.Require(shown.size() * kBytesOfANode, "the view");
  std::vector<ChunkKey> keys;
  for (const auto& [key, hash] : shown) {
    shown_.Put({.leaf = {{key}}, .hash = hash});
    keys.push_back(key);
  }
  plan_.Remember(keys);
  plan_.layout().touched().insert(keys.begin(), keys.end());
  resuming_ = true;
  objects_.Resume();
}

void ViewFeed::SetCached(std::vector<std::uint64_t> hashes) {
  cached_ = std::move(hashes);
  std::ranges::sort(cached_);
}

// A moving camera always makes the work ahead a little stale. Dropping it each time would mean
// that no step ever finishes.
bool ViewFeed::StillUseful(const Step& ahead) const {
  const std::vector<Leaf>& leaves = ahead.difference.leaves;
  const std::size_t useful =
      std::ranges::count_if(leaves, [&](const Leaf& leaf) { return plan_.Wants(leaf.spec.key); });
  return 2 * useful >= leaves.size();
}

// From what is shown to the plan's layout, leaving edits aside.
ViewFeed::Difference ViewFeed::StepDifference() const {
  Difference difference;
  for (const ChunkKey& key : plan_.layout().touched()) {
    const std::optional<Leaf> leaf = plan_.layout().LeafAt(key);
    const ShownChunks::Chunk* shown = shown_.Find(key);
    if (leaf && (resuming_ || shown == nullptr || shown->leaf != *leaf))
      difference.leaves.push_back(*leaf);
    if (!leaf && shown != nullptr) difference.gone.push_back(key);
  }
  return difference;
}

void ViewFeed::AddEdited(const Snapshot& snapshot, bool with_step, Difference& difference) const {
  if (!has_swapped_ || snapshot.revision() == shown_revision_) return;
  const Changes changes = snapshot.brushes().ChangesAfter(shown_revision_);
  for (const ShownChunks::Chunk* shown : shown_.ReachedBy(changes, world_.definition().mesher)) {
    const bool stays = !with_step || plan_.layout().LeafAt(shown->key()) == shown->leaf;
    if (stays && VersionOf(snapshot, shown->leaf.spec).stamp != shown->stamp)
      difference.leaves.push_back(shown->leaf);
  }
}

void ViewFeed::Sort(std::vector<Leaf>& leaves) const {
  using Ranked = std::pair<std::pair<int, double>, Leaf>;
  std::vector<Ranked> ranked(leaves.size());
  std::ranges::transform(leaves, ranked.begin(), [&](const Leaf& leaf) {
    return Ranked{{-leaf.spec.key.level, leaf.spec.key.box().DistanceTo(plan_.eye())}, leaf};
  });
  std::ranges::sort(ranked, {}, &Ranked::first);
  std::ranges::transform(ranked, leaves.begin(), &Ranked::second);
}

bool ViewFeed::NeedsData(const ChunkKey& key, std::uint64_t hash) const {
  const ShownChunks::Chunk* shown = shown_.Find(key);
  return hash != 0 && (shown == nullptr || shown->hash != hash) &&
         !std::ranges::binary_search(cached_, hash);
}

Triangles ViewFeed::TrianglesAfter(const Step& step) const {
  Triangles sum = shown_.triangles();
  for (const Packed& packed : step.ready) {
    if (const ShownChunks::Chunk* old = shown_.Find(packed.chunk.key())) old->TakeFrom(sum);
    packed.chunk.AddTo(sum);
  }
  for (const ChunkKey& key : step.difference.gone) shown_.Find(key)->TakeFrom(sum);
  return sum;
}

// Edits change the triangles too, so the budget has the last word.
bool ViewFeed::IsSettled() {
  const auto is_complete = [&] { return plan_.IsComplete(shown_revision_); };
  return !ahead_ && objects_.is_complete() && plan_.layout().touched().empty() && is_complete() &&
         plan_.Judge(shown_.triangles()) && is_complete();
}

void ViewFeed::Advance(Step& step, bool more) {
  step.fetch.Advance(more, [&](const ChunkVersion& version, const MeshedChunk& chunk,
                               std::optional<v1::Chunk> message) {
    const Leaf& leaf = step.difference.leaves[step.packed++];
    step.bytes += message ? message->data().size() : 0;
    step.ready.push_back(
        {{leaf, version.stamp, chunk.hash(), chunk.mesh().indices.size() / 3}, std::move(message)});
    return true;
  });
}

void ViewFeed::Think() {
  const Snapshot snapshot = world_.snapshot();
  plan_.Think(snapshot);
  if (!plan_.HasThought(snapshot.revision())) wake_();
}

void ViewFeed::Plan(bool has_time) {
  bool lacks_time = false;
  const auto may_step = [&](std::size_t quick_backlog) {
    lacks_time = !has_time && plan_.layout().backlog() > quick_backlog;
    if (lacks_time) ask_for_time_();
    return !lacks_time;
  };
  const Snapshot snapshot = world_.snapshot();
  if (resuming_) {
    if (!plan_.HasThought(0)) return;
    while (!plan_.IsComplete(0)) plan_.Step(SIZE_MAX);
    return StartSwap(snapshot, /*with_step=*/true);
  }
  if (!ahead_ && (!has_swapped_ || (plan_.CanStep() && may_step(kSplitsAtATime)))) {
    plan_.set_crowded(IsCrowded());
    // The first step of a new view has only its few top chunks, so that it comes quickly.
    plan_.Step(has_swapped_ ? kSplitsAtATime : 0);
    Difference difference = StepDifference();
    Sort(difference.leaves);
    Advance(ahead_.emplace(*this, std::move(difference), snapshot, Priority::kView), true);
    DropForeseen();
    // Nothing may hold up the horizon.
    has_foreseen_ = !has_swapped_;
  }
  if (ahead_ && ahead_->fetch.has_ordered_all() && !has_foreseen_ && may_step(0)) OrderForeseen();
  if (ahead_ && ahead_->fetch.done() && has_swapped_) CatchUp(snapshot);
  if (ahead_ && ahead_->fetch.done() && has_swapped_ && !plan_.Judge(TrianglesAfter(*ahead_))) {
    ahead_.reset();
    wake_();
  }
  if (ahead_ && (ahead_->fetch.done() || ahead_->bytes > kMaxBytesAhead ||
                 !packed_.Offer(ahead_->bytes + kMessageBytes))) {
    StartSwap(snapshot, /*with_step=*/true);
  } else if (has_swapped_ && (snapshot.revision() != shown_revision_ || objects_.has_news() ||
                              (owes_settled_ && IsSettled()))) {
    StartSwap(snapshot, /*with_step=*/false);
  } else if (!ahead_ && !lacks_time && (plan_.CanStep() || !plan_.HasThought(0))) {
    wake_();
  }
}

bool ViewFeed::IsCrowded() const { return backend_.scheduler.waiting_viewers() >= kCrowd; }

void ViewFeed::OrderForeseen() {
  has_foreseen_ = true;
  if (IsCrowded()) return;  // The GPU has work enough.
  std::vector<Leaf> leaves = plan_.Foresee(kSplitsAtATime);
  Sort(leaves);
  leaves.resize(std::min(leaves.size(), ChunkFetch::kChunksAhead));
  if (leaves.empty() || !foreseen_meshes_.Offer(leaves.size() * ChunkFetch::kBytesOfAMesh)) return;
  foreseen_ = backend_.scheduler.Request(world_.snapshot(), SpecsOf(leaves), Priority::kView, wake_,
                                         caller_.client);
}

void ViewFeed::DropForeseen() {
  foreseen_.reset();
  foreseen_meshes_.Note(0);
}

// Takes out of what was meshed ahead the chunks that edits have changed since.
std::vector<Leaf> ViewFeed::TakeOvertaken(const Snapshot& snapshot) {
  const Changes changes = snapshot.brushes().ChangesAfter(ahead_->fetch.snapshot().revision());
  std::vector<Leaf> leaves;
  std::erase_if(ahead_->ready, [&](const Packed& packed) {
    const ShownChunks::Chunk& chunk = packed.chunk;
    const bool is_stale = changes.Touch(ReachOf(chunk.key(), world_.definition().mesher)) &&
                          VersionOf(snapshot, chunk.leaf.spec).stamp != chunk.stamp;
    if (!is_stale && (packed.message || !NeedsData(chunk.key(), chunk.hash))) return false;
    leaves.push_back(chunk.leaf);
    return true;
  });
  return leaves;
}

// A step that took long has missed many edits. Its swap would mesh them all again while the next
// edit waits, so they too are meshed ahead. Each round is shorter than the last.
void ViewFeed::CatchUp(const Snapshot& snapshot) {
  const Revision missed = snapshot.revision() - ahead_->fetch.snapshot().revision();
  if (missed <= kMostMissedEdits || ahead_->catch_ups == kMostCatchUps) return;
  Difference difference{TakeOvertaken(snapshot), std::move(ahead_->difference.gone)};
  std::deque<Packed> ready = std::move(ahead_->ready);
  const int catch_ups = ahead_->catch_ups + 1;
  Step& step = ahead_.emplace(*this, std::move(difference), snapshot, Priority::kView);
  step.catch_ups = catch_ups;
  step.Adopt(std::move(ready));
  Advance(step, true);
}

void ViewFeed::StartSwap(const Snapshot& snapshot, bool with_step) {
  Difference difference;
  std::deque<Packed> ready;
  Priority priority = resuming_ ? Priority::kView : Priority::kEdit;
  if (with_step && ahead_) {
    difference.leaves = TakeOvertaken(snapshot);
    ready = std::move(ahead_->ready);
    const std::vector<Leaf>& leaves = ahead_->difference.leaves;
    difference.leaves.insert(difference.leaves.end(), leaves.begin() + ahead_->packed,
                             leaves.end());
    difference.gone = std::move(ahead_->difference.gone);
    if (!ahead_->fetch.done()) priority = Priority::kView;
  } else if (with_step) {
    difference = StepDifference();
  }
  AddEdited(snapshot, with_step, difference);
  Sort(difference.leaves);
  swap_.emplace(*this, std::move(difference), snapshot, priority).Adopt(std::move(ready));
  objects_.StartSwap(snapshot);
  if (!with_step) return;
  ahead_.reset();
  plan_.layout().touched() = KeySet();
}

std::optional<v1::WatchResponse> ViewFeed::Next(bool has_room, bool has_time) {
  // The cache has its meshes. A viewer who has stalled must not keep them alive.
  if (foreseen_ && (foreseen_->ready() || !has_room)) DropForeseen();
  if (has_swapped_) objects_.Order();  // Nothing may hold up the horizon.
  if (ahead_) Advance(*ahead_, has_room && ahead_->bytes <= kMaxBytesAhead);
  // An edit's chunks are ordered first, so that the GPU works while the plan thinks.
  const bool has_edits = has_swapped_ && world_.snapshot().revision() != shown_revision_;
  if (has_room && !has_edits) Think();
  if (has_room && !swap_) Plan(has_time);
  if (swap_) Advance(*swap_, has_room && swap_->bytes < kMessageBytes);
  if (has_room && has_edits) Think();
  std::optional<v1::WatchResponse> response;
  if (swap_ && has_room && (swap_->fetch.done() || swap_->bytes >= kMessageBytes))
    response = SendSome();
  packed_.Note((ahead_ ? ahead_->bytes : 0) + (swap_ ? swap_->bytes : 0));
  return response;
}

bool ViewFeed::has_more() const {
  return swap_ || owes_settled_ || objects_.has_news() ||
         world_.snapshot().revision() != shown_revision_;
}

v1::WatchResponse ViewFeed::SendSome() {
  v1::WatchResponse response;
  for (std::size_t bytes = 0; !swap_->ready.empty() && bytes < kMessageBytes;
       swap_->ready.pop_front()) {
    auto& [chunk, message] = swap_->ready.front();
    const std::size_t size = message ? message->data().size() : 0;
    swap_->bytes -= size;
    if (shown_.Put(chunk) == chunk.hash) continue;
    bytes += size;
    if (chunk.hash == 0) {
      *response.add_remove() = ToProto(chunk.key());
    } else if (message) {
      *response.add_add() = *std::move(message);
    } else {
      v1::Chunk& named = *response.add_add();
      *named.mutable_key() = ToProto(chunk.key());
      named.set_hash(chunk.hash);
    }
  }
  if (!swap_->ready.empty() || !swap_->fetch.done()) return response;
  objects_.Fill(response, kMessageBytes);
  if (objects_.is_drained()) Commit(response);
  return response;
}

void ViewFeed::Commit(v1::WatchResponse& response) {
  for (const ChunkKey& key : swap_->difference.gone) {
    if (shown_.Remove(key) != 0) *response.add_remove() = ToProto(key);
  }
  shown_revision_ = swap_->fetch.snapshot().revision();
  swap_.reset();
  if (std::exchange(resuming_, false)) layouts_.Note(plan_.plain_nodes() * kBytesOfANode);
  has_swapped_ = true;
  response.set_commit(true);
  response.set_revision(shown_revision_);
  response.set_settled(IsSettled());
  response.set_view_id(view_id_);
  owes_settled_ = !response.settled();
}

}  // namespace karst
