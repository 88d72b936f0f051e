#include "server/access/gate.h"

#include <fmt/format.h>
#include <strings.h>

#include <condition_variable>
#include <list>
#include <unordered_map>

#include "server/access/deny_list.h"

namespace karst::inline access {
namespace {

constexpr std::size_t kClientsRemembered = 4096;

constexpr char kDenial[] = "permission denied: this name is on the server's deny list";

}  // namespace

struct Gate::State {
  struct Client {
    ClientId id;
    std::shared_ptr<Account> account;
    std::list<Ticket> calls;
  };

  // An idle client is kept until its credit is back, or it could reconnect to get more.
  void ForgetIdleClients() {
    if (clients.size() < next_sweep) return;
    std::erase_if(clients, [](const auto& entry) {
      return entry.second.calls.empty() && entry.second.account->IsRested();
    });
    next_sweep = 2 * clients.size() + kClientsRemembered;
  }

  // Calls them without the lock, because an ending call comes back for it.
  void EvictIf(std::unique_lock<std::mutex> lock, const Status& status, const auto& is_chosen) {
    std::vector<Ticket> calls;
    for (const auto& [name, client] : clients) {
      std::ranges::copy_if(client.calls, std::back_inserter(calls),
                           std::bind_front(is_chosen, name));
    }
    lock.unlock();
    for (const Ticket& call : calls) call.evict(status);
  }

  int& CountOf(CallKind kind) {
    return kind == CallKind::kStream ? counts.streams : counts.single_calls;
  }

  std::mutex mutex;
  std::condition_variable call_ended;
  std::unordered_map<std::string, Client> clients;
  std::uint64_t last_id = 0;
  std::size_t next_sweep = kClientsRemembered;
  DenyList denied;
  Counts counts;
  std::optional<std::string> closed_because;
};

std::optional<std::string> BearerToken(std::string_view header) {
  constexpr std::string_view kScheme = "bearer ";
  const std::size_t start = header.find_first_not_of(' ', kScheme.size());
  if (start == std::string_view::npos ||
      strncasecmp(header.data(), kScheme.data(), kScheme.size()) != 0)
    return std::nullopt;
  return std::string(header.substr(start));
}

Gate::Gate(const AccessOptions& options, const Limits& limits)
    : options_(options), limits_(limits), state_(std::make_shared<State>()) {
  for (const std::string& path : {options.auth_key, options.previous_auth_key}) {
    if (!path.empty()) keys_.emplace_back(path);
  }
  ReloadDenyList();
}

Identity Gate::Identify(const Credentials& credentials) const {
  if (keys_.empty()) return {credentials.connection, Role::kAdmin};
  if (!credentials.token) throw Refusal(reason::kBadToken, "this server needs a token");
  for (const TokenKey& key : keys_) {
    if (const auto identity = key.Verify(*credentials.token, options_.audience)) return *identity;
  }
  throw Refusal(reason::kBadToken, "the token is malformed, or not signed with this server's key");
}

Admission Gate::Admit(const Credentials& credentials, Role needed, CallKind kind,
                      Ticket ticket) try {
  const Identity identity = Identify(credentials);
  if (identity.role < needed) {
    throw Refusal(reason::kRoleTooLow,
                  fmt::format("permission denied: this needs the role {}, and the token's is {}; "
                              "ask whoever runs the server for another",
                              NameOf(needed), NameOf(identity.role)));
  }
  const auto check = [](std::ptrdiff_t used, int limit, const char* what, const char* flag) {
    if (used < limit) return;
    throw LimitError(fmt::format("at the limit of {} {}; try again shortly", limit, what), flag,
                     reason::kBusy);
  };

  const std::scoped_lock lock(state_->mutex);
  if (state_->closed_because) throw Refusal(reason::kStopping, *state_->closed_because);
  if (state_->denied.Has(identity.name)) throw Refusal(reason::kNameDenied, kDenial);
  state_->ForgetIdleClients();
  State::Client& client = state_->clients[identity.name];
  if (!client.account)
    client = {++state_->last_id, std::make_shared<Account>(limits_, totals_, !keys_.empty())};
  check(std::ssize(client.calls), limits_.max_calls_per_client, "calls of yours at a time",
        "--max-calls-per-client");
  if (client.calls.empty())
    check(state_->counts.clients, limits_.max_clients, "clients", "--max-clients");
  if (kind == CallKind::kStream)
    check(state_->counts.streams, limits_.max_streams, "streams", "--max-streams");

  if (client.calls.empty()) ++state_->counts.clients;
  ++state_->CountOf(kind);
  const auto call = client.calls.insert(client.calls.end(), std::move(ticket));
  const auto release = [state = state_, &client, call, kind](void*) {
    const std::scoped_lock releasing(state->mutex);
    client.calls.erase(call);
    if (client.calls.empty()) --state->counts.clients;
    --state->CountOf(kind);
    state->call_ended.notify_all();
  };
  return {{keys_.empty() ? std::nullopt : std::optional(identity.name), identity.role, client.id,
           client.account},
          {nullptr, release}};
} catch (const std::exception&) {
  ++totals_->refused;
  throw;
}

void Gate::ReloadDenyList() {
  if (options_.deny.empty()) return;
  DenyList denied(options_.deny);
  std::unique_lock lock(state_->mutex);
  if (denied == state_->denied) return;
  state_->denied = denied;
  state_->EvictIf(std::move(lock), {reason::kNameDenied, kDenial},
                  [&](const std::string& name, const Ticket&) { return denied.Has(name); });
}

void Gate::Drain(std::chrono::milliseconds patience) {
  std::unique_lock lock(state_->mutex);
  if (!state_->closed_because) state_->closed_because = "the server is stopping";
  state_->call_ended.wait_for(lock, patience, [&] { return state_->counts.single_calls == 0; });
}

bool Gate::draining() const {
  const std::scoped_lock lock(state_->mutex);
  return state_->closed_because.has_value();
}

void Gate::Shut(const std::string& why) {
  std::unique_lock lock(state_->mutex);
  state_->closed_because = why;
  state_->EvictIf(std::move(lock), {reason::kStopping, why}, [](const auto&...) { return true; });
}

void Gate::EndCallsTo(const void* world) {
  state_->EvictIf(std::unique_lock(state_->mutex), {reason::kStopping, "the world is closing"},
                  [&](const std::string&, const Ticket& call) { return call.world == world; });
}

Gate::Counts Gate::counts() const {
  const std::scoped_lock lock(state_->mutex);
  return state_->counts;
}

}  // namespace karst::inline access
