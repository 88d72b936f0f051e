#include "server/access/tokens.h"

#include <fmt/format.h>
#include <jwt.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <ctime>
#include <memory>
#include <nlohmann/json.hpp>
#include <vector>

#include "karst/text/text.h"
#include "server/access/names.h"
#include "server/base/status.h"

namespace karst::inline access {
namespace {

constexpr std::array kRoles = {Role::kViewer, Role::kPlayer, Role::kBuilder, Role::kAdmin};
constexpr std::size_t kLeastKeyBytes = 32;
constexpr std::size_t kMaxTokenBytes = 4096;

using Jwt = std::unique_ptr<jwt_t, decltype(&jwt_free)>;

void CheckSubject(std::string_view name) {
  if (name.empty()) throw std::invalid_argument("the name must not be empty");
  CheckName(name, "the name");
}

nlohmann::json Parsed(char* text) {
  const std::unique_ptr<char, void (*)(void*)> owner(text, std::free);
  nlohmann::json json = nlohmann::json::parse(text != nullptr ? text : "", nullptr, false);
  return json.is_object() ? json : nlohmann::json::object();
}

}  // namespace

std::string_view NameOf(Role role) {
  switch (role) {
    case Role::kViewer:
      return "viewer";
    case Role::kPlayer:
      return "player";
    case Role::kBuilder:
      return "builder";
    case Role::kAdmin:
      return "admin";
  }
  return "";
}

Role RoleNamed(std::string_view name) {
  std::vector<std::string_view> names;
  for (const Role role : kRoles) {
    if (names.emplace_back(NameOf(role)) == name) return role;
  }
  throw std::invalid_argument(fmt::format("the role must be one of {}", fmt::join(names, ", ")));
}

TokenKey::TokenKey(const std::string& path) {
  std::string bytes = ReadFile(path);
  if (bytes.size() < kLeastKeyBytes) {
    throw std::invalid_argument(
        fmt::format("the key in {} is shorter than {} bytes; make one with: openssl rand -hex 32",
                    path, kLeastKeyBytes));
  }
  // An editor or `echo` adds a line end that a back end, given the key as text, would not have.
  if (bytes.ends_with('\n')) bytes.resize(bytes.size() - (bytes.ends_with("\r\n") ? 2 : 1));
  secret_.assign(bytes.begin(), bytes.end());
}

std::string TokenKey::Mint(const Identity& identity, std::chrono::seconds lifetime,
                           const std::string& audience) const {
  CheckSubject(identity.name);
  jwt_t* made = nullptr;
  jwt_new(&made);
  const Jwt jwt(made, jwt_free);
  if (jwt_set_alg(made, JWT_ALG_HS256, secret_.data(), static_cast<int>(secret_.size())) != 0 ||
      jwt_add_grant(made, "sub", identity.name.c_str()) != 0 ||
      jwt_add_grant(made, "role", NameOf(identity.role).data()) != 0 ||
      (!audience.empty() && jwt_add_grant(made, "aud", audience.c_str()) != 0) ||
      jwt_add_grant_int(made, "exp", std::time(nullptr) + lifetime.count()) != 0) {
    throw std::invalid_argument("cannot make a token: the name must be UTF-8");
  }
  const std::unique_ptr<char, void (*)(void*)> text(jwt_encode_str(made), std::free);
  if (!text) throw std::runtime_error("cannot sign a token");
  return text.get();
}

std::optional<Identity> TokenKey::Verify(const std::string& token,
                                         const std::string& audience) const {
  jwt_t* decoded = nullptr;
  const bool is_signed =
      token.size() <= kMaxTokenBytes &&
      jwt_decode(&decoded, token.c_str(), secret_.data(), static_cast<int>(secret_.size())) == 0;
  const Jwt jwt(decoded, jwt_free);
  if (!is_signed || jwt_get_alg(decoded) != JWT_ALG_HS256) return std::nullopt;

  const auto refuse = [](const std::string& fault, Reason why = reason::kBadToken) {
    return Refusal(why, "the token " + fault);
  };
  if (Parsed(jwt_get_headers_json(decoded, nullptr)).contains("crit"))
    throw refuse("has a \"crit\" header, and this server knows no extensions");
  nlohmann::json claims = Parsed(jwt_get_grants_json(decoded, nullptr));
  const double now =
      std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
  if (!claims["exp"].is_number()) throw refuse("has no \"exp\" claim in seconds");
  if (claims["exp"].get<double>() <= now) throw refuse("has expired", reason::kTokenExpired);
  if (claims.contains("nbf")) {
    if (!claims["nbf"].is_number()) throw refuse("has an \"nbf\" claim that is not in seconds");
    if (claims["nbf"].get<double>() > now) throw refuse("is not valid yet");
  }
  if (claims.contains("aud")) {
    const nlohmann::json& given = claims["aud"];
    const nlohmann::json all = given.is_array() ? given : nlohmann::json::array({given});
    if (audience.empty() || std::find(all.begin(), all.end(), audience) == all.end())
      throw refuse("is for another audience than the one set by --audience");
  }
  const auto text = [&](const char* name) {
    return claims[name].is_string() ? claims[name].get<std::string>() : "";
  };
  try {
    CheckSubject(text("sub"));
    return Identity{text("sub"), RoleNamed(text("role"))};
  } catch (const std::invalid_argument& error) {
    throw refuse(std::string("has a bad claim: ") + error.what());
  }
}

}  // namespace karst::inline access
