#pragma once

#include <memory>
#include <optional>

#include "server/access/limits.h"
#include "server/access/tokens.h"

namespace karst {

// What a transport knows of whoever makes a call.
struct Credentials {
  std::optional<std::string> token;
  std::string connection;  // Tells callers apart on a server that takes no tokens.
};

// Who makes a call. The call counts against the limits for as long as this is kept.
struct Caller {
  std::optional<std::string> name;  // From the token. Absent on a server that takes none.
  Role role = Role::kAdmin;
  std::uint64_t client = 0;  // The same for all calls with one name, or else on one connection.
  std::shared_ptr<void> share;

  // The name to go by, given the one that the request claims.
  const std::string& NameOr(const std::string& claimed) const { return name ? *name : claimed; }
};

enum class CallKind { kSingle, kStream };

// Every call passes here first. Any thread may call it.
class Gate {
 public:
  // With no `key_file`, everybody is an admin.
  Gate(const std::string& key_file, const Limits& limits);

  // Throws Refusal or LimitError.
  Caller Admit(const Credentials& credentials, Role needed, CallKind kind);

  // Throws LimitError if the caller is past its edit rate.
  void ChargeEdits(const Caller& caller, int brushes);

  // Refuses new calls, and waits for single ones to end.
  void Drain(std::chrono::milliseconds patience);
  bool draining() const;

  struct Counts {
    int clients = 0;  // With a call under way.
    int streams = 0;
    int single_calls = 0;
    std::uint64_t refused = 0;
  };
  Counts counts() const;

 private:
  struct State;

  Identity Identify(const Credentials& credentials) const;

  std::optional<TokenKey> key_;
  const Limits limits_;
  std::shared_ptr<State> state_;  // Shared with the callers, which may outlive the gate.
};

}  // namespace karst
