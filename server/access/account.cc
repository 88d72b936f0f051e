#include "server/access/account.h"

#include <fmt/format.h>

namespace karst::inline access {
namespace {

constexpr double kEditBurstSeconds = 10;
constexpr double kRedoBurstSeconds = 20;
constexpr double kWorkBurstSeconds = 20;
constexpr double kMaxPiecesInBatch = 500'000;

// Three quarters, so that something is always left for the others.
int MostOf(int limit) { return std::max(1, limit - (limit + 3) / 4); }

}  // namespace

Account::Account(const Limits& limits, std::shared_ptr<Totals> totals, bool is_named)
    : limits_(limits),
      totals_(std::move(totals)),
      is_named_(is_named),
      edits_(limits.max_edit_rate, limits.max_edit_rate * kEditBurstSeconds, limits.now),
      redos_(limits.max_edit_rate, limits.max_edit_rate * kRedoBurstSeconds, limits.now),
      work_(limits.max_work_ms / 1e3, limits.max_work_ms / 1e3 * kWorkBurstSeconds, limits.now) {}

void Account::Refuse(const std::string& advice, const char* flag, Reason why) {
  ++totals_->refused;
  throw LimitError(advice, flag, why);
}

void Account::CheckEditCredit(std::size_t pieces) {
  const std::scoped_lock lock(mutex_);
  if (edits_.SecondsUntil(static_cast<double>(pieces)) <= 0) return;
  Refuse(fmt::format("you are editing too fast, past the limit of {} pieces of brushes a second; "
                     "wait a few seconds",
                     limits_.max_edit_rate),
         "--max-edit-rate", edits_.TooFastFor(static_cast<double>(pieces)));
}

void Account::ChargeEdit(std::size_t pieces) {
  const std::scoped_lock lock(mutex_);
  edits_.Spend(static_cast<double>(pieces));
}

void Account::CheckRedoCredit() {
  const std::scoped_lock lock(mutex_);
  if (redos_.SecondsUntil(1) > 0)
    Refuse("you have redone a lot in a short time; wait a little", "--max-edit-rate",
           redos_.TooFastFor(1));
}

void Account::ChargeRedo(std::size_t pieces) {
  const std::scoped_lock lock(mutex_);
  redos_.Spend(static_cast<double>(pieces));
}

void Account::ChargeWork(double seconds) {
  totals_->work_seconds += seconds;
  const std::scoped_lock lock(mutex_);
  work_.Spend(seconds);
}

void Account::CheckWorkCredit() {
  const std::scoped_lock lock(mutex_);
  if (work_.SecondsUntil(0) <= 0) return;
  Refuse("this is more work than the server does for one client; ask for less, or wait a little",
         "--max-work-ms", work_.TooFastFor(0));
}

void Account::CheckMemory() {
  if (bytes_ <= max_bytes()) return;
  Refuse("too many of your answers and views are waiting; read or close some, and try again",
         "--max-client-mib");
}

// A small one always passes, since it may be the receipt of what has been done.
std::shared_ptr<void> Account::HoldAnswer(std::size_t bytes) {
  constexpr std::int64_t kSmall = 64 << 10;
  const auto size = static_cast<std::int64_t>(bytes);
  const auto add = [self = shared_from_this()](std::int64_t more) {
    self->answer_bytes_ += more;
    self->bytes_ += more;
    self->totals_->bytes += more;
  };
  if (size > kSmall && answer_bytes_ > max_bytes())
    Refuse("too many of your answers are unread; read some, and try again", "--max-client-mib");
  add(size);
  return {nullptr, [add, size](void*) { add(-size); }};
}

std::size_t Account::max_pieces_in_batch() const {
  const double burst = std::min(limits_.max_edit_rate * kEditBurstSeconds, kMaxPiecesInBatch);
  return std::max<std::size_t>(limits_.max_batch, static_cast<std::size_t>(burst));
}

std::shared_ptr<void> Account::TakePlayer() {
  const int own_limit = limits_.max_players_per_client > 0 ? limits_.max_players_per_client
                        : is_named_                        ? MostOf(limits_.max_players)
                                                           : INT32_MAX;
  const Share share = Take(players_, totals_->players);
  if (share.all > limits_.max_players) {
    Refuse(fmt::format("the server is at its limit of {} players; try again later",
                       limits_.max_players),
           "--max-players");
  }
  if (share.own > own_limit) {
    Refuse(fmt::format("this client has its share of {} players; leave with one first", own_limit),
           "--max-players-per-client");
  }
  return share.token;
}

std::shared_ptr<void> Account::TakeBody() {
  const Share share = Take(bodies_, totals_->bodies);
  if (share.all > limits_.max_bodies) {
    Refuse(fmt::format("the server is at its limit of {} bodies; remove some, or try again later",
                       limits_.max_bodies),
           "--max-bodies");
  }
  if (const int most = MostOf(limits_.max_bodies); is_named_ && share.own > most) {
    Refuse(fmt::format("this client has its share of {} bodies; remove some first", most),
           "--max-bodies");
  }
  return share.token;
}

Account::Share Account::Take(std::atomic<int>& own, std::atomic<int>& all) {
  const auto give_back = [&own, &all, keep = shared_from_this()](void*) {
    --own;
    --all;
  };
  return {{nullptr, give_back}, ++own, ++all};
}

bool Account::IsRested() {
  const std::scoped_lock lock(mutex_);
  return bytes_ == 0 && edits_.IsRested() && redos_.IsRested() && work_.IsRested();
}

void MemoryHold::HoldOrThrow(std::size_t bytes, std::string_view what) {
  if (SetWithin(bytes, account_->max_bytes())) return;
  account_->Refuse(fmt::format("{} needs {:.1f} MiB, which takes this client past its limit of {}; "
                               "ask for less, or close another view",
                               what, bytes / 0x1p20, account_->limits_.max_client_mib),
                   "--max-client-mib",
                   std::cmp_greater(bytes, account_->max_bytes()) ? reason::kLimit : reason::kBusy);
}

bool MemoryHold::TryToHold(std::size_t bytes, For purpose) {
  return SetWithin(bytes, account_->max_bytes() / 4 * static_cast<int>(purpose));
}

bool MemoryHold::SetWithin(std::size_t bytes, std::int64_t limit) {
  const std::int64_t more = static_cast<std::int64_t>(bytes) - bytes_;
  if ((account_->bytes_ += more) > limit && more > 0) {
    account_->bytes_ -= more;
    return false;
  }
  account_->totals_->bytes += more;
  bytes_ += more;
  return true;
}

}  // namespace karst::inline access
