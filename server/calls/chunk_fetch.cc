#include "server/calls/chunk_fetch.h"

#include "server/calls/terrain_messages.h"

namespace karst::inline calls {
namespace {

constexpr std::size_t kGroup = 32;
constexpr std::size_t kLeastGroup = 4;
constexpr auto kSpeed = MemoryHold::For::kSpeed;
// About two milliseconds of work.
constexpr std::size_t kTrianglesOfAJob = 20'000;

std::size_t BytesOf(const Order& order) {
  std::size_t bytes = 0;
  for (std::size_t i = 0; i < order.size(); ++i) bytes += order.chunk(i).bytes();
  return bytes;
}

std::size_t TrianglesDrawn(const MeshedChunk& chunk, const ChunkBorders* borders) {
  const std::size_t own = chunk.mesh().indices.size() / 3;
  if (borders == nullptr) return own;
  return own - borders->replaced.size() + borders->pieces.mesh().indices.size() / 3;
}

}  // namespace

ChunkFetch::ChunkFetch(Terms terms, Snapshot snapshot, std::vector<ChunkSpec> specs,
                       Priority priority)
    : terms_(std::move(terms)),
      snapshot_(std::move(snapshot)),
      specs_(std::move(specs)),
      priority_(priority) {}

void ChunkFetch::Advance(bool more, const Take& take) {
  if (more) OrderMore();
  for (const std::shared_ptr<Group>& group : groups_) MoveOn(group);
  if (groups_.empty() || groups_.front()->stage != Stage::kReady) return;
  const std::shared_ptr<Group> group = groups_.front();
  const Order& order = *group->order;
  bytes_of_a_mesh_ = std::max(kBytesOfAMesh, BytesOf(order) / order.size());
  for (bool has_room = true; has_room && group->taken < order.size();) {
    const std::size_t i = group->taken++;
    const ChunkKey& key = order.version(i).spec.key;
    const MeshedChunk& chunk = order.chunk(i);
    const ChunkBorders* borders = BordersOf(chunk);
    const std::uint64_t hash = HashOf(chunk, borders);
    std::optional<v1::Chunk> message;
    if (terms_.needs_data(key, hash)) message = PackChunk(key, chunk, terms_.encoding, borders);
    ++taken_;
    has_room =
        take({order.version(i).stamp, hash, TrianglesDrawn(chunk, borders), std::move(message)});
  }
  if (group->taken == order.size()) groups_.pop_front();
  meshes_.HoldRegardless(BytesHeld());
  if (more) OrderMore();
  if (!done()) terms_.wake();
}

void ChunkFetch::Stall() {
  for (meshes_.HoldRegardless(0); !meshes_.TryToHold(BytesHeld(), kSpeed) && !groups_.empty();
       groups_.pop_back())
    ordered_ -= groups_.back()->order->size() - groups_.back()->taken;
}

std::size_t ChunkFetch::BytesHeld() const {
  std::size_t bytes = 0;
  for (const std::shared_ptr<Group>& group : groups_) {
    const Order& order = *group->order;
    bytes += order.ready() ? BytesOf(order) : order.size() * bytes_of_a_mesh_;
  }
  return bytes;
}

// A caller who is short of memory is slowed, to one small group at a time.
void ChunkFetch::OrderMore() {
  while (ordered_ < specs_.size() && groups_.size() < kChunksAhead / kGroup) {
    std::size_t count = std::min(kGroup, specs_.size() - ordered_);
    if (!meshes_.TryToHold(BytesHeld() + count * bytes_of_a_mesh_, kSpeed)) {
      if (!groups_.empty()) return;
      count = std::min(count, kLeastGroup);
    }
    groups_.emplace_back(std::make_shared<Group>())->order =
        terms_.scheduler.Request(snapshot_, std::span(specs_).subspan(ordered_, count), priority_,
                                 terms_.wake, terms_.caller.client);
    ordered_ += count;
  }
}

// Null unless the caller wants them. The chunk keeps them alive.
const ChunkBorders* ChunkFetch::BordersOf(const MeshedChunk& chunk) const {
  return terms_.clean_borders ? chunk.borders().get() : nullptr;
}

// Borders come before encoding, because they go into the hash that says whether that is needed.
void ChunkFetch::MoveOn(const std::shared_ptr<Group>& group) {
  const auto passes = [&](Stage from, Stage to) {
    if (group->stage != from || !group->order->ready() || group->jobs > 0) return false;
    group->stage = to;
    return true;
  };
  if (passes(Stage::kMeshing, Stage::kFindingBorders) && terms_.clean_borders)
    StartFindingBorders(group);
  if (passes(Stage::kFindingBorders, Stage::kEncoding)) StartEncoding(group);
  passes(Stage::kEncoding, Stage::kReady);
}

void ChunkFetch::StartFindingBorders(const std::shared_ptr<Group>& group) {
  const auto need = [&](std::size_t i) {
    const MeshedChunk& chunk = group->order->chunk(i);
    return !chunk.mesh().empty() && !chunk.borders();
  };
  StartJobs(group, need,
            [&scheduler = terms_.scheduler, snapshot = snapshot_](
                const Order& order, std::size_t i) { scheduler.FindBorders(snapshot, order, i); });
}

// The chunks keep what the encoders make of them, so Advance finds it there.
void ChunkFetch::StartEncoding(const std::shared_ptr<Group>& group) {
  const auto need = [&](std::size_t i) {
    const MeshedChunk& chunk = group->order->chunk(i);
    return IsSlowToPack(chunk, terms_.encoding, BordersOf(chunk)) &&
           terms_.needs_data(group->order->version(i).spec.key, HashOf(chunk, BordersOf(chunk)));
  };
  StartJobs(group, need,
            [encoding = terms_.encoding, with_borders = terms_.clean_borders](const Order& order,
                                                                              std::size_t i) {
              const MeshedChunk& chunk = order.chunk(i);
              PackChunk({}, chunk, encoding, with_borders ? chunk.borders().get() : nullptr);
            });
}

void ChunkFetch::StartJobs(const std::shared_ptr<Group>& group,
                           const std::function<bool(std::size_t)>& need,
                           const std::function<void(const Order&, std::size_t)>& work) {
  std::vector<std::vector<std::size_t>> jobs;
  for (std::size_t i = 0, triangles = 0; i < group->order->size(); ++i) {
    if (!need(i)) continue;
    if (triangles >= jobs.size() * kTrianglesOfAJob) jobs.emplace_back();
    jobs.back().push_back(i);
    triangles += group->order->chunk(i).mesh().indices.size() / 3;
  }
  group->jobs = static_cast<int>(jobs.size());
  for (std::vector<std::size_t>& job : jobs) {
    const auto run = [weak = std::weak_ptr(group), indices = std::move(job), work,
                      wake = terms_.wake] {
      const std::shared_ptr<Group> wanted = weak.lock();
      if (!wanted) return;
      for (const std::size_t i : indices) work(*wanted->order, i);
      if (--wanted->jobs == 0) wake();
    };
    terms_.jobs.Post(priority_ == Priority::kNearEdit ? Task::kNearEdit : Task::kEncoding,
                     terms_.caller.client, [meter = terms_.caller.meter, run] { meter->Run(run); });
  }
}

}  // namespace karst::inline calls
