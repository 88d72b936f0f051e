#include "server/session/chunk_fetch.h"

namespace karst {
namespace {

constexpr std::size_t kGroup = 32;
constexpr std::size_t kLeastGroup = 4;
constexpr std::size_t kGroupsAhead = 8;
// What a chunk is charged before its size is known. Rolling ground takes about that.
constexpr std::size_t kBytesOfAMesh = 64 << 10;

}  // namespace

ChunkFetch::ChunkFetch(Scheduler& scheduler, Caller caller, Snapshot snapshot,
                       std::vector<ChunkSpec> specs, Priority priority, std::function<void()> wake)
    : scheduler_(scheduler),
      caller_(std::move(caller)),
      snapshot_(std::move(snapshot)),
      specs_(std::move(specs)),
      priority_(priority),
      wake_(std::move(wake)) {}

void ChunkFetch::Advance(bool more, const Take& take) {
  if (more) OrderMore();
  if (orders_.empty() || !orders_.front()->ready()) return;
  const std::shared_ptr<const Order> order = std::move(orders_.front());
  orders_.pop_front();
  taken_ += order->size();
  meshes_.Note((ordered_ - taken_) * kBytesOfAMesh);
  if (more) OrderMore();
  for (std::size_t i = 0; i < order->size(); ++i) take(order->version(i), order->chunk(i));
  if (!done()) wake_();
}

// A caller who is short of memory is slowed, to one small group at a time.
void ChunkFetch::OrderMore() {
  while (ordered_ < specs_.size() && orders_.size() < kGroupsAhead) {
    std::size_t count = std::min(kGroup, specs_.size() - ordered_);
    if (!meshes_.Offer((ordered_ + count - taken_) * kBytesOfAMesh)) {
      if (!orders_.empty()) return;
      count = std::min(count, kLeastGroup);
    }
    orders_.push_back(scheduler_.Request(snapshot_, std::span(specs_).subspan(ordered_, count),
                                         priority_, wake_, caller_.client));
    ordered_ += count;
  }
}

}  // namespace karst
