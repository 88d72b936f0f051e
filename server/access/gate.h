#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "server/access/call_meter.h"
#include "server/access/tokens.h"
#include "server/base/turn_queue.h"

namespace karst::inline access {

// Who may do what; docs/deployment.md explains each. An empty string is an absent flag.
struct AccessOptions {
  std::string auth_key;  // Without one, everybody is an admin.
  std::string previous_auth_key;
  std::string audience;
  std::string deny;
  std::string protect;
  Role fly_role = Role::kPlayer;
  Role teleport_role = Role::kPlayer;
  Role body_role = Role::kPlayer;
};

// What a transport knows of whoever makes a call.
struct Credentials {
  std::optional<std::string> token;
  std::string connection;  // Tells callers apart on a server that takes no tokens.
};

// The token in the value of an authorization header, if it has one.
std::optional<std::string> BearerToken(std::string_view header);

// Who makes a call.
struct Caller {
  std::optional<std::string> name;  // From the token. Absent on a server that takes none.
  Role role = Role::kAdmin;
  ClientId client = 0;  // The same for all calls with one name, or else on one connection.
  std::shared_ptr<Account> account;
  std::shared_ptr<CallMeter> meter;  // Of this call. The server's own work has none.

  // The name to go by, given the one that the request claims.
  const std::string& NameOr(const std::string& claimed) const { return name ? *name : claimed; }
};

struct Admission {
  Caller caller;
  std::shared_ptr<void> place;  // The call counts against the limits while this is kept.
};

enum class CallKind { kSingle, kStream };

// Every call passes here first, before any of its bytes are read. Any thread may call it.
class Gate {
 public:
  struct Ticket {
    const void* world = nullptr;  // That the call is to.
    // Ends the call. It is called on any thread, and perhaps after the call has ended.
    std::function<void(const Status&)> evict;
  };

  Gate(const AccessOptions& options, const Limits& limits);

  // Throws Refusal or LimitError.
  Admission Admit(const Credentials& credentials, Role needed, CallKind kind, Ticket ticket);

  // Reads the deny list again, and ends the calls of those who are now on it. If that fails, it
  // throws std::invalid_argument and keeps the list that it had.
  void ReloadDenyList();

  // Refuses new calls, and waits for single ones to end.
  void Drain(std::chrono::milliseconds patience);
  bool draining() const;

  // Ends all calls and refuses new ones, for good.
  void Shut(const std::string& why);

  void EndCallsTo(const void* world);

  struct Counts {
    int clients = 0;  // With a call under way.
    int streams = 0;
    int single_calls = 0;
  };
  Counts counts() const;
  const Totals& totals() const { return *totals_; }

 private:
  struct State;

  Identity Identify(const Credentials& credentials) const;

  const AccessOptions options_;
  const Limits limits_;
  std::vector<TokenKey> keys_;
  const std::shared_ptr<Totals> totals_ = std::make_shared<Totals>();
  std::shared_ptr<State> state_;  // Shared with the calls, which may outlive the gate.
};

}  // namespace karst::inline access
