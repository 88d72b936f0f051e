#include "server/edit/index_keeper.h"

#include <malloc.h>
#include <spdlog/spdlog.h>

namespace karst::inline edit {
namespace {

struct Stopping {};

std::uint64_t BytesReadOf(const Chain& chain) {
  std::uint64_t bytes = 0;
  for (const auto& segment : chain) bytes += segment->bytes_read();
  return bytes;
}

}  // namespace

IndexKeeper::IndexKeeper(Index& index, Replica& replica, const World& world, InTurn in_turn,
                         Pools& pools)
    : index_(index),
      replica_(replica),
      world_(world),
      in_turn_(std::move(in_turn)),
      next_work_(index.next_work()),
      jobs_(pools),
      work_(jobs_.Register(Task::kUpkeep, 0, [this] { Work(); })) {
  index_.Sweep(replica_.ledger().GridsInUse());
  LookAgainSoon();
}

IndexKeeper::~IndexKeeper() {
  is_stopping_ = true;
  jobs_.lifetime()->End();
  try {
    if (replica_.ledger().work() >= index_.next_work()) index_.Extend(world_.snapshot().revision());
  } catch (const std::exception& error) {
    spdlog::warn("cannot finish the index: {}", error.what());
  }
}

void IndexKeeper::Notice() const {
  if (replica_.ledger().work() >= next_work_) work_();
}

void IndexKeeper::LookAgainSoon() {
  jobs_.PostAt(Clock::now() + std::chrono::minutes(1), Task::kUpkeep, [this] {
    work_();
    LookAgainSoon();
  });
}

// After a failure, only the next look tries again.
void IndexKeeper::Work() try {
  constexpr std::uint64_t kBytesWorthForgetting = 64 << 20;
  const auto go_on = [this](Revision) {
    if (is_stopping_) throw Stopping();
    Pool::NoteProgress();
  };
  next_work_ = UINT64_MAX;
  bool is_due = false;
  in_turn_([&] { is_due = replica_.ledger().work() >= index_.next_work(); });
  if (is_due && !index_.Extend(world_.snapshot().revision(), go_on)) return;
  if (is_due || BytesReadOf(index_.chain()) > bytes_forgotten_ + kBytesWorthForgetting) Shelve();
  if (index_.Merge(go_on)) Shelve();
  next_work_ = index_.next_work();
  in_turn_([] {});  // Which notices what has come meanwhile.
} catch (const Stopping&) {
  return;
} catch (const std::exception& error) {
  spdlog::warn("cannot keep up the index: {}", error.what());
}

void IndexKeeper::Shelve() {
  std::vector<Revision> grids;
  std::optional<Snapshot> before;  // Freeing it is slow, so that happens after the turn.
  bytes_forgotten_ = BytesReadOf(index_.chain());
  in_turn_([&] {
    before = world_.snapshot();
    replica_.Shelve(index_.chain());
    grids = replica_.ledger().GridsInUse();
  });
  before.reset();
  malloc_trim(0);  // Writing a segment takes far more than the heaps usually need.
  index_.Sweep(grids);
}

}  // namespace karst::inline edit
