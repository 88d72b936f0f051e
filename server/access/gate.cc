#include "server/access/gate.h"

#include <fmt/format.h>

#include <condition_variable>
#include <mutex>
#include <unordered_map>

#include "server/access/refusal.h"

namespace karst {
namespace {

constexpr double kEditBurstSeconds = 10;

}  // namespace

struct Gate::State {
  struct Client {
    int calls = 0;
    RateLimit edits;
  };

  // An idle client is kept until its edit credit is back, or it could reconnect to get more.
  void ForgetIdleClients() {
    if (clients.size() < next_sweep) return;
    for (auto each = clients.begin(); each != clients.end();) {
      each = each->second.calls == 0 && each->second.edits.IsRested() ? clients.erase(each)
                                                                      : std::next(each);
    }
    next_sweep = 2 * clients.size() + 64;
  }

  int& CountOf(CallKind kind) {
    return kind == CallKind::kStream ? counts.streams : counts.single_calls;
  }

  std::mutex mutex;
  std::condition_variable call_ended;
  std::unordered_map<std::uint64_t, Client> clients;
  std::size_t next_sweep = 0;
  Counts counts;
  bool draining = false;
};

Gate::Gate(const std::string& key_file, const Limits& limits)
    : limits_(limits), state_(std::make_shared<State>()) {
  if (!key_file.empty()) key_.emplace(key_file);
}

Identity Gate::Identify(const Credentials& credentials) const {
  if (!key_) return {credentials.connection, Role::kAdmin};
  if (!credentials.token) throw Refusal(StatusCode::kUnauthenticated, "this server needs a token");
  return key_->Verify(*credentials.token);
}

Caller Gate::Admit(const Credentials& credentials, Role needed, CallKind kind) try {
  const Identity identity = Identify(credentials);
  if (identity.role < needed) {
    throw Refusal(StatusCode::kPermissionDenied,
                  fmt::format("permission denied: this needs the role {}, and the token's is {}",
                              NameOf(needed), NameOf(identity.role)));
  }
  const std::uint64_t id = std::hash<std::string>()(identity.name);
  const auto check = [](int used, int limit, std::string_view flag) {
    if (used >= limit) throw LimitError(fmt::format("at the limit of {} set by {}", limit, flag));
  };

  const std::scoped_lock lock(state_->mutex);
  if (state_->draining) throw Refusal(StatusCode::kUnavailable, "the server is stopping");
  state_->ForgetIdleClients();
  const RateLimit rate(limits_.max_edit_rate, limits_.max_edit_rate * kEditBurstSeconds);
  int& calls = state_->clients.try_emplace(id, State::Client{0, rate}).first->second.calls;
  check(calls, limits_.max_calls_per_client, "--max-calls-per-client");
  if (calls == 0) check(state_->counts.clients, limits_.max_clients, "--max-clients");
  if (kind == CallKind::kStream)
    check(state_->counts.streams, limits_.max_streams, "--max-streams");

  if (calls++ == 0) ++state_->counts.clients;
  ++state_->CountOf(kind);
  const auto release = [state = state_, id, kind](void*) {
    const std::scoped_lock releasing(state->mutex);
    if (--state->clients.at(id).calls == 0) --state->counts.clients;
    --state->CountOf(kind);
    state->call_ended.notify_all();
  };
  return {
      key_ ? std::optional(identity.name) : std::nullopt, identity.role, id, {nullptr, release}};
} catch (const std::exception&) {
  const std::scoped_lock lock(state_->mutex);
  ++state_->counts.refused;
  throw;
}

void Gate::ChargeEdits(const Caller& caller, int brushes) {
  const std::scoped_lock lock(state_->mutex);
  if (state_->clients.at(caller.client).edits.Allow(brushes)) return;
  ++state_->counts.refused;
  throw LimitError(fmt::format("past the limit of {} brushes a second set by --max-edit-rate",
                               limits_.max_edit_rate));
}

void Gate::Drain(std::chrono::milliseconds patience) {
  std::unique_lock lock(state_->mutex);
  state_->draining = true;
  state_->call_ended.wait_for(lock, patience, [&] { return state_->counts.single_calls == 0; });
}

bool Gate::draining() const {
  const std::scoped_lock lock(state_->mutex);
  return state_->draining;
}

Gate::Counts Gate::counts() const {
  const std::scoped_lock lock(state_->mutex);
  return state_->counts;
}

}  // namespace karst
