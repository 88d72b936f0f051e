#include "server/access/account.h"

#include <fmt/format.h>

namespace karst {
namespace {

constexpr double kEditBurstSeconds = 10;
constexpr double kMaxPiecesInBatch = 500'000;

// Three quarters, so that something is always left for the others.
int MostOf(int limit) { return std::max(1, limit - (limit + 3) / 4); }

}  // namespace

Account::Account(const Limits& limits, std::shared_ptr<Totals> totals, bool is_named)
    : limits_(limits),
      totals_(std::move(totals)),
      is_named_(is_named),
      edits_(limits.max_edit_rate, limits.max_edit_rate * kEditBurstSeconds) {}

void Account::CheckEditCredit(std::size_t pieces) {
  const std::scoped_lock lock(mutex_);
  if (edits_.CanAfford(static_cast<double>(pieces))) return;
  ++totals_->refused;
  throw LimitError(
      fmt::format("past the limit of {} pieces of brushes a second set by --max-edit-rate",
                  limits_.max_edit_rate));
}

void Account::ChargeEdit(std::size_t pieces) {
  const std::scoped_lock lock(mutex_);
  edits_.Spend(static_cast<double>(pieces));
}

std::size_t Account::max_pieces_in_batch() const {
  const double burst = std::min(limits_.max_edit_rate * kEditBurstSeconds, kMaxPiecesInBatch);
  return std::max<std::size_t>(limits_.max_batch, static_cast<std::size_t>(burst));
}

std::shared_ptr<void> Account::TakePlayer() {
  const int own_limit = limits_.max_players_per_client > 0 ? limits_.max_players_per_client
                        : is_named_                        ? MostOf(limits_.max_players)
                                                           : INT32_MAX;
  return Take(players_, totals_->players, own_limit, limits_.max_players, "players");
}

std::shared_ptr<void> Account::TakeBody() {
  return Take(bodies_, totals_->bodies, is_named_ ? MostOf(limits_.max_bodies) : INT32_MAX,
              limits_.max_bodies, "bodies");
}

std::shared_ptr<void> Account::Take(std::atomic<int>& own, std::atomic<int>& all, int own_limit,
                                    int limit, const std::string& what) {
  const int own_count = ++own;
  const int count = ++all;
  std::shared_ptr<void> share(nullptr, [&own, &all, keep = shared_from_this()](void*) {
    --own;
    --all;
  });
  if (count <= limit && own_count <= own_limit) return share;
  ++totals_->refused;
  if (count > limit) {
    throw LimitError(
        fmt::format("the server is at its limit of {0} {1}, set by --max-{1}", limit, what));
  }
  throw LimitError(fmt::format("this client has its share of {} {}, set by {}", own_limit, what,
                               &own == &players_ ? "--max-players-per-client" : "--max-bodies"));
}

std::optional<Metres> Account::last_place() const {
  const std::scoped_lock lock(mutex_);
  return last_place_;
}

void Account::set_last_place(Metres feet) {
  const std::scoped_lock lock(mutex_);
  last_place_ = feet;
}

bool Account::IsRested() {
  const std::scoped_lock lock(mutex_);
  return bytes_ == 0 && edits_.IsRested();
}

void MemoryHold::Require(std::size_t bytes, std::string_view what) {
  const int mib = account_->limits_.max_client_mib;
  if (SetWithin(bytes, std::int64_t{mib} << 20)) return;
  ++account_->totals_->refused;
  throw LimitError(fmt::format(
      "{} needs {:.1f} MiB, which takes this client past the limit of {} set by --max-client-mib",
      what, bytes / 0x1p20, mib));
}

bool MemoryHold::Offer(std::size_t bytes) {
  return SetWithin(bytes, (std::int64_t{account_->limits_.max_client_mib} << 20) / 2);
}

bool MemoryHold::Ask(std::size_t bytes) {
  return SetWithin(bytes, (std::int64_t{account_->limits_.max_client_mib} << 20) / 4 * 3);
}

void MemoryHold::Note(std::size_t bytes) { SetWithin(bytes, INT64_MAX); }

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

}  // namespace karst
