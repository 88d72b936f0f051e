// Signed, expiring tokens: JSON Web Tokens with HS256. docs/deployment.md gives the claims.
#pragma once

#include <chrono>
#include <optional>
#include <string>

namespace karst::inline access {

// Each may do all that those before it may.
enum class Role { kViewer, kPlayer, kBuilder, kAdmin };

std::string_view NameOf(Role role);

// Throws std::invalid_argument.
Role RoleNamed(std::string_view name);

struct Identity {
  std::string name;
  Role role;
};

// Safe on any thread. No message of its own ever holds the key or a token.
class TokenKey {
 public:
  // Throws std::invalid_argument if the file cannot be read or is too short.
  explicit TokenKey(const std::string& path);

  std::string Mint(const Identity& identity, std::chrono::seconds lifetime,
                   const std::string& audience = "") const;

  // Nothing if this key did not sign it. Throws Refusal if it did, and the token is not valid now
  // or is meant for others than `audience`.
  std::optional<Identity> Verify(const std::string& token, const std::string& audience) const;

 private:
  std::basic_string<unsigned char> secret_;
};

}  // namespace karst::inline access
