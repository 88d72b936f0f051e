// The one place where clients are charged: in pieces for edits, in seconds for the processor, in
// bytes for whatever is kept for them, and in places for players and bodies.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>

#include "server/access/limits.h"

namespace karst::inline access {

// What all clients have in use together, and have had done.
struct Totals {
  std::atomic<std::int64_t> bytes = 0;
  std::atomic<double> work_seconds = 0;
  std::atomic<int> players = 0;
  std::atomic<int> bodies = 0;
  std::atomic<std::uint64_t> refused = 0;  // Calls, for any reason of access or of a limit.
  std::atomic<int> watchers = 0;
  std::atomic<std::uint64_t> ray_steps = 0;
  std::atomic<std::uint64_t> mesh_bytes_sent = 0;
  std::atomic<std::uint64_t> state_bytes_sent = 0;
};

// One client's budgets. Any thread may call it. Past a limit, calls throw LimitError.
class Account : public std::enable_shared_from_this<Account> {
 public:
  // With `is_named`, it is kept from taking all that there is of anything.
  Account(const Limits& limits, std::shared_ptr<Totals> totals, bool is_named);

  // Throws unless the client may start an edit of at least so many pieces. The true cost is known
  // only later, and may leave a debt.
  void CheckEditCredit(std::size_t pieces);
  void ChargeEdit(std::size_t pieces);

  // Redoing has a rate of its own, so that bringing back a long stroke does not stop new edits.
  // Undoing is free: it takes back what was paid for.
  void CheckRedoCredit();
  void ChargeRedo(std::size_t pieces);

  void ChargeWork(double seconds);
  void CheckWorkCredit();

  // Throws while more memory is kept for the client than its limit allows.
  void CheckMemory();

  // Charges for an answer while the result is kept, which should be until it has been written.
  std::shared_ptr<void> HoldAnswer(std::size_t bytes);

  Totals& totals() const { return *totals_; }

  // The most that one batch may have, which bounds its memory and that debt.
  std::size_t max_pieces_in_batch() const;

  // One is in use while the result is kept.
  std::shared_ptr<void> TakePlayer();
  std::shared_ptr<void> TakeBody();

  // Whether a new account would be no better for the client than this one.
  bool IsRested();

 private:
  friend class MemoryHold;

  // Counts one more in both, and says how many there are now.
  struct Share {
    std::shared_ptr<void> token;
    int own;
    int all;
  };
  Share Take(std::atomic<int>& own, std::atomic<int>& all);

  [[noreturn]] void Refuse(const std::string& advice, const char* flag, Reason why = reason::kBusy);
  std::int64_t max_bytes() const { return std::int64_t{limits_.max_client_mib} << 20; }

  const Limits limits_;
  const std::shared_ptr<Totals> totals_;
  const bool is_named_;
  std::atomic<std::int64_t> bytes_ = 0;
  std::atomic<std::int64_t> answer_bytes_ = 0;  // Of those.
  std::atomic<int> players_ = 0;
  std::atomic<int> bodies_ = 0;
  std::mutex mutex_;
  RateLimit edits_;
  RateLimit redos_;
  RateLimit work_;
};

// Memory that the server keeps for a client, charged to its account until this is dropped. Each
// call sets the whole amount. For one thread at a time.
class MemoryHold {
 public:
  explicit MemoryHold(std::shared_ptr<Account> account) : account_(std::move(account)) {}
  MemoryHold(MemoryHold&& other) noexcept
      : account_(other.account_), bytes_(std::exchange(other.bytes_, 0)) {}
  MemoryHold& operator=(MemoryHold&&) = delete;
  ~MemoryHold() { HoldRegardless(0); }

  // For what a request cannot do without. Throws LimitError, naming `what`.
  void HoldOrThrow(std::size_t bytes, std::string_view what);

  // For what can be done without, and so leaves the last quarters of the limit to the rest. If
  // there is no room, the amount stays as it was.
  enum class For { kSpeed = 2, kQuality = 3 };  // The quarters that it may fill.
  bool TryToHold(std::size_t bytes, For purpose);

  // For what is there already.
  void HoldRegardless(std::size_t bytes) { SetWithin(bytes, INT64_MAX); }

 private:
  bool SetWithin(std::size_t bytes, std::int64_t limit);

  const std::shared_ptr<Account> account_;
  std::int64_t bytes_ = 0;
};

}  // namespace karst::inline access
