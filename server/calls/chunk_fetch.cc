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

}  // namespace

ChunkFetch::ChunkFetch(Terms terms, Snapshot snapshot, std::vector<ChunkSpec> specs,
                       Priority priority)
    : terms_(std::move(terms)),
      snapshot_(std::move(snapshot)),
      specs_(std::move(specs)),
      priority_(priority) {}

void ChunkFetch::Advance(bool more, const Take& take) {
  if (more) OrderMore();
  for (const std::shared_ptr<Group>& group : groups_) {
    if (group->order->ready() && !std::exchange(group->is_meshed, true)) StartEncoding(group);
  }
  if (groups_.empty() || !groups_.front()->is_meshed || groups_.front()->encoding_jobs > 0) return;
  const std::shared_ptr<Group> group = groups_.front();
  const Order& order = *group->order;
  bytes_of_a_mesh_ = std::max(kBytesOfAMesh, BytesOf(order) / order.size());
  for (bool has_room = true; has_room && group->taken < order.size();) {
    const std::size_t i = group->taken++;
    const ChunkKey& key = order.version(i).spec.key;
    const MeshedChunk& chunk = order.chunk(i);
    std::optional<v1::Chunk> message;
    if (terms_.needs_data(key, chunk.hash())) message = PackChunk(key, chunk, terms_.encoding);
    ++taken_;
    has_room = take({order.version(i).stamp, chunk.hash(), chunk.mesh().indices.size() / 3,
                     std::move(message)});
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

// The chunks keep what the encoders make of them, so Advance finds it there.
void ChunkFetch::StartEncoding(const std::shared_ptr<Group>& group) {
  std::vector<std::vector<std::size_t>> jobs;
  for (std::size_t i = 0, triangles = 0; i < group->order->size(); ++i) {
    const MeshedChunk& chunk = group->order->chunk(i);
    if (!IsSlowToPack(chunk, terms_.encoding) ||
        !terms_.needs_data(group->order->version(i).spec.key, chunk.hash()))
      continue;
    if (triangles >= jobs.size() * kTrianglesOfAJob) jobs.emplace_back();
    jobs.back().push_back(i);
    triangles += chunk.mesh().indices.size() / 3;
  }
  group->encoding_jobs = static_cast<int>(jobs.size());
  for (std::vector<std::size_t>& job : jobs) {
    const auto encode = [weak = std::weak_ptr(group), indices = std::move(job),
                         encoding = terms_.encoding, wake = terms_.wake] {
      const std::shared_ptr<Group> wanted = weak.lock();
      if (!wanted) return;
      for (const std::size_t i : indices) PackChunk({}, wanted->order->chunk(i), encoding);
      if (--wanted->encoding_jobs == 0) wake();
    };
    terms_.jobs.Post(priority_ == Priority::kNearEdit ? Task::kNearEdit : Task::kEncoding,
                     terms_.caller.client,
                     [meter = terms_.caller.meter, encode] { meter->Run(encode); });
  }
}

}  // namespace karst::inline calls
