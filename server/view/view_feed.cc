#include "server/view/view_feed.h"

#include <numeric>

namespace karst::inline view {
namespace {

// About one level of a default view.
constexpr std::size_t kSplitsAtATime = 128;
// About as many as one edit changes, over all levels.
constexpr std::size_t kChunksOfAQuickSwap = 16;
constexpr std::size_t kMessageBytes = 128 << 10;
constexpr std::size_t kMaxBytesAhead = 16 << 20;
// A transport's own flow control would let tens of megabytes of stale meshes pile up.
constexpr std::size_t kWindowBytes = 2 << 20;
constexpr std::size_t kWindowResponses = 256;
// In the wanted tree, the layout, the list of what is shown, and a list of what to mesh.
constexpr std::size_t kBytesOfANode = 320;

}  // namespace

ViewFeed::ViewFeed(const WorldDefinition& world, SightCache& sights, Forest& forest,
                   const std::shared_ptr<Account>& account, Suppliers suppliers)
    : mesher_(world.mesher),
      suppliers_(std::move(suppliers)),
      layouts_(account),
      refinement_(account),
      packed_(account),
      plan_(mesher_, sights,
            [this](std::size_t nodes) {
              return refinement_.TryToHold(nodes * kBytesOfANode, MemoryHold::For::kQuality);
            }),
      objects_(world, forest, account, suppliers_) {}

void ViewFeed::SetView(const View& view, std::uint64_t id) {
  view_id_ = id;
  owes_settled_ = true;
  plan_.SetView(view);
  layouts_.HoldOrThrow(std::max(plan_.plain_nodes(), resuming_ ? shown_.size() : 0) * kBytesOfANode,
                       "the view");
  objects_.SetView(view);
  // A moving camera always makes a step a little stale, so it is dropped only when most of it is.
  const auto is_wanted = [&](const Leaf& leaf) { return plan_.Wants(leaf.spec.key); };
  if (ahead_ && 2 * std::ranges::count_if(ahead_->leaves, is_wanted) < std::ssize(ahead_->leaves))
    ahead_.reset();
}

void ViewFeed::Resume(const std::vector<std::pair<ChunkKey, std::uint64_t>>& shown) {
  layouts_.HoldOrThrow(shown.size() * kBytesOfANode, "the view");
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

void ViewFeed::Acknowledge(std::uint64_t seq) {
  while (unacknowledged_.size() > sent_ - std::min(seq, sent_)) unacknowledged_.pop_front();
}

ViewFeed::Turn ViewFeed::Next(const Now& now) {
  const bool has_room = now.can_send && unacknowledged_.size() < kWindowResponses &&
                        std::reduce(unacknowledged_.begin(), unacknowledged_.end()) < kWindowBytes;
  const Revision revision = now.snapshot.revision();
  Turn turn{.needs_room = !has_room};
  // Its meshes must not be kept alive for a viewer who has stalled.
  if (foreseen_ && !has_room) foreseen_->fetch.reset();
  if (has_swapped_) objects_.Order(now.snapshot);  // Nothing may hold up the horizon.
  if (ahead_) Advance(*ahead_, has_room && ahead_->bytes <= kMaxBytesAhead);
  // An edit's chunks are ordered first, so that the GPU works while the plan thinks.
  const bool has_edits = has_swapped_ && revision != shown_revision_;
  if (has_room && !has_edits) plan_.Think(now.snapshot);
  if (has_room && has_edits) LookForNearEdits(now.snapshot);
  has_near_edit_ |= now.is_hurried && !has_swapped_ && !resuming_;
  if (has_room && swap_ && !is_swap_sealed_ && has_near_edit_)
    StartSwap(Updated(*std::exchange(swap_, std::nullopt), now.snapshot), Urgency::kEdit);
  if (has_room && !swap_) Plan(now, turn);
  if (swap_) Advance(*swap_, has_room && swap_->bytes < kMessageBytes);
  // In a crowd, others' edits would wait for the thought.
  const bool may_think = has_room && !(now.is_shared && IsUrgent());
  if (may_think && has_edits) plan_.Think(now.snapshot);
  if (has_room && swap_ && (swap_->is_meshed() || swap_->bytes >= kMessageBytes)) {
    turn.response = SendSome();
    turn.response->set_seq(++sent_);
    unacknowledged_.push_back(turn.response->ByteSizeLong());
    turn.has_more |= swap_ || owes_settled_ || revision != shown_revision_;
  }
  turn.is_urgent = IsUrgent();
  turn.has_more |= (may_think || (has_room && !turn.is_urgent)) && !plan_.HasThought(revision);
  packed_.HoldRegardless((ahead_ ? ahead_->bytes : 0) + (swap_ ? swap_->bytes : 0));
  return turn;
}

// Starts a step if none is under way, and then a swap if there is reason for one.
void ViewFeed::Plan(const Now& now, Turn& turn) {
  if (resuming_) {
    if (!plan_.HasThought(0)) return;
    while (!plan_.IsComplete(0)) plan_.Step(SIZE_MAX, /*is_short=*/false);
    StartSwap(StepToLayout(now.snapshot), Urgency::kDetail);
    plan_.layout().touched() = KeySet();
    return;
  }
  const bool gives_way = has_swapped_ && now.is_shared && has_near_edit_;
  if (!ahead_ && (!has_swapped_ || (plan_.CanStep() && !gives_way))) {
    turn.needs_time = has_swapped_ && !now.has_time && plan_.layout().backlog() > kSplitsAtATime;
    if (!turn.needs_time) {
      // The first step of a new view has only its few top chunks, so that it comes quickly.
      plan_.Step(has_swapped_ ? kSplitsAtATime : 0, /*is_short=*/now.is_shared);
      Order(ahead_.emplace(StepToLayout(now.snapshot)), Urgency::kDetail);
      foreseen_.reset();
    }
  }
  if (ahead_ && has_swapped_ && !now.is_shared && !foreseen_ &&
      ahead_->leaves.size() - ahead_->fetched <= MeshFetch::kChunksAhead) {
    turn.needs_time = !now.has_time && plan_.layout().backlog() > 0;
    if (!turn.needs_time)
      Order(foreseen_.emplace(now.snapshot, plan_.Foresee(kSplitsAtATime)), Urgency::kDetail);
  }
  const bool is_meshed = ahead_ && ahead_->is_meshed();
  if (!has_swapped_ && has_near_edit_) {
    plan_.layout().touched() = KeySet();
    return StartSwap(Updated(*std::exchange(ahead_, std::nullopt), now.snapshot), Urgency::kEdit);
  }
  if (is_meshed && has_swapped_ && !plan_.Judge(TrianglesAfter(*ahead_))) {
    ahead_.reset();
  } else if (is_meshed || (ahead_ && (ahead_->bytes > kMaxBytesAhead ||
                                      !packed_.TryToHold(ahead_->bytes + kMessageBytes,
                                                         MemoryHold::For::kSpeed)))) {
    const std::size_t before = ahead_->leaves.size();
    Step rest = Updated(*std::exchange(ahead_, std::nullopt), now.snapshot);
    if (!is_meshed || rest.leaves.size() <= kChunksOfAQuickSwap ||
        2 * rest.leaves.size() > before) {
      plan_.layout().touched() = KeySet();
      return StartSwap(std::move(rest), is_meshed ? Urgency::kEdit : Urgency::kDetail);
    }
    Order(ahead_.emplace(std::move(rest)), Urgency::kDetail);
    turn.has_more = true;
  }
  if (has_swapped_ && (now.snapshot.revision() != shown_revision_ || objects_.has_news() ||
                       (owes_settled_ && IsSettled()))) {
    StartSwap({now.snapshot}, Urgency::kEdit);
  } else if (!ahead_ && !turn.needs_time && plan_.CanStep()) {
    turn.has_more = true;
  }
}

// From what is shown to the plan's layout, leaving edits aside.
ViewFeed::Step ViewFeed::StepToLayout(const Snapshot& snapshot) const {
  Step step{snapshot};
  for (const ChunkKey& key : plan_.layout().touched()) {
    const std::optional<Leaf> leaf = plan_.layout().LeafAt(key);
    const ShownChunks::Chunk* shown = shown_.Find(key);
    if (leaf && (resuming_ || shown == nullptr || shown->leaf != *leaf))
      step.leaves.push_back(*leaf);
    if (!leaf && shown != nullptr) step.gone.push_back(key);
  }
  return step;
}

// The same step at a later revision. It has to fetch what it had not yet, and what has changed.
ViewFeed::Step ViewFeed::Updated(Step step, const Snapshot& snapshot) const {
  const Changes changes = snapshot.brushes().ChangesAfter(step.snapshot.revision());
  Step rest{
      snapshot, {step.leaves.begin() + step.fetched, step.leaves.end()}, std::move(step.gone)};
  for (Packed& packed : step.ready) {
    const ShownChunks::Chunk& chunk = packed.chunk;
    const bool is_stale = changes.Touch(ReachOf(chunk.key(), mesher_)) &&
                          VersionOf(snapshot, chunk.leaf.spec).stamp != chunk.stamp;
    if (is_stale || (!packed.message && NeedsData(chunk.key(), chunk.hash))) {
      rest.leaves.push_back(chunk.leaf);
    } else {
      rest.bytes += rest.ready.emplace_back(std::move(packed)).bytes();
    }
  }
  return rest;
}

// The coarsest first, and among equals the nearest.
void ViewFeed::Order(Step& step, Urgency urgency) {
  using Ranked = std::pair<std::pair<int, double>, Leaf>;
  std::vector<Ranked> ranked(step.leaves.size());
  std::ranges::transform(step.leaves, ranked.begin(), [&](const Leaf& leaf) {
    return Ranked{{-leaf.spec.key.level, leaf.spec.key.box().DistanceTo(plan_.eye())}, leaf};
  });
  std::ranges::sort(ranked, {}, &Ranked::first);
  std::ranges::transform(ranked, step.leaves.begin(), &Ranked::second);
  std::vector<ChunkSpec> specs(ranked.size());
  std::ranges::transform(step.leaves, specs.begin(), &Leaf::spec);
  step.fetch = suppliers_.order_meshes(step.snapshot, std::move(specs), urgency,
                                       std::bind_front(&ViewFeed::NeedsData, this));
  Advance(step, step.bytes < kMaxBytesAhead);
}

void ViewFeed::Advance(Step& step, bool more) {
  step.fetch->Advance(more, [&](FetchedChunk chunk) {
    step.ready.push_back({{step.leaves[step.fetched++], chunk.stamp, chunk.hash, chunk.triangles},
                          std::move(chunk.message)});
    step.bytes += step.ready.back().bytes();
    return true;
  });
}

void ViewFeed::LookForNearEdits(const Snapshot& snapshot) {
  if (looked_at_ == snapshot.revision()) return;
  const Changes changes =
      snapshot.brushes().ChangesAfter(std::exchange(looked_at_, snapshot.revision()));
  has_near_edit_ |= changes.Touch(SurroundingsOf(plan_.eye()));
}

void ViewFeed::StartSwap(Step step, Urgency urgency) {
  if (has_swapped_ && step.snapshot.revision() != shown_revision_) AddEdited(step);
  if (std::exchange(has_near_edit_, false) && urgency == Urgency::kEdit)
    urgency = Urgency::kNearEdit;
  Order(swap_.emplace(std::move(step)), urgency);
  swap_urgency_ = urgency;
  is_swap_sealed_ = false;
  if (urgency != Urgency::kEdit) SealSwap();
}

// What edits have changed among the shown chunks that the step leaves alone.
void ViewFeed::AddEdited(Step& step) const {
  KeySet own(step.gone.begin(), step.gone.end());
  for (const Leaf& leaf : step.leaves) own.insert(leaf.spec.key);
  for (const Packed& packed : step.ready) own.insert(packed.chunk.key());
  const Changes changes = step.snapshot.brushes().ChangesAfter(shown_revision_);
  for (const ShownChunks::Chunk* shown : shown_.ReachedBy(changes, mesher_)) {
    if (!own.contains(shown->key()) &&
        VersionOf(step.snapshot, shown->leaf.spec).stamp != shown->stamp)
      step.leaves.push_back(shown->leaf);
  }
}

void ViewFeed::SealSwap() {
  if (!std::exchange(is_swap_sealed_, true)) objects_.StartSwap(swap_->snapshot);
}

v1::WatchResponse ViewFeed::SendSome() {
  SealSwap();
  v1::WatchResponse response;
  for (std::size_t bytes = 0; !swap_->ready.empty() && bytes < kMessageBytes;
       swap_->ready.pop_front()) {
    auto& [chunk, message] = swap_->ready.front();
    const std::size_t size = swap_->ready.front().bytes();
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
  if (!swap_->ready.empty() || !swap_->is_meshed()) return response;
  objects_.Fill(response, kMessageBytes);
  if (objects_.is_drained()) Commit(response);
  return response;
}

void ViewFeed::Commit(v1::WatchResponse& response) {
  for (const ChunkKey& key : swap_->gone) {
    if (shown_.Remove(key) != 0) *response.add_remove() = ToProto(key);
  }
  shown_revision_ = swap_->snapshot.revision();
  swap_.reset();
  if (std::exchange(resuming_, false)) layouts_.HoldRegardless(plan_.plain_nodes() * kBytesOfANode);
  if (!std::exchange(has_swapped_, true)) looked_at_ = shown_revision_;
  response.set_commit(true);
  response.set_revision(shown_revision_);
  response.set_settled(IsSettled());
  response.set_view_id(view_id_);
  owes_settled_ = !response.settled();
  if (response.settled()) foreseen_.reset();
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
  for (const ChunkKey& key : step.gone) shown_.Find(key)->TakeFrom(sum);
  return sum;
}

// Edits change the triangles too, so the budget has the last word.
bool ViewFeed::IsSettled() {
  const auto is_complete = [&] { return plan_.IsComplete(shown_revision_); };
  return !ahead_ && objects_.is_complete() && plan_.layout().touched().empty() && is_complete() &&
         plan_.Judge(shown_.triangles()) && is_complete();
}

}  // namespace karst::inline view
