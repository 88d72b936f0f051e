#include "server/web/origins.h"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

namespace karst::web {
namespace {

std::string Lowered(std::string_view text) {
  std::string lower(text);
  std::ranges::transform(lower, lower.begin(), [](unsigned char c) { return std::tolower(c); });
  return lower;
}

// HOST or HOST:PORT, or empty if it is no origin of the web.
std::string AuthorityOf(const std::string& origin) {
  for (const std::string_view scheme : {"http://", "https://"}) {
    if (origin.starts_with(scheme)) return origin.substr(scheme.size());
  }
  return "";
}

std::string NameIn(const std::string& authority) {
  if (authority.starts_with('[')) return authority.substr(1, authority.find(']') - 1);
  return authority.substr(0, authority.find(':'));
}

// As a browser would send it.
std::string Canonical(std::string_view text) {
  std::string origin = Lowered(text);
  if (origin.ends_with('/')) origin.pop_back();
  const std::string_view usual_port = origin.starts_with("https:") ? ":443" : ":80";
  if (origin.ends_with(usual_port)) origin.resize(origin.size() - usual_port.size());
  return origin;
}

}  // namespace

Origins::Origins(const std::vector<std::string>& listed, std::string_view own_host, bool has_key)
    : own_host_(Lowered(own_host)), has_key_(has_key) {
  for (const std::string& text : listed) {
    allows_all_ = allows_all_ || text == "*";
    const std::string authority = AuthorityOf(listed_.emplace_back(Canonical(text)));
    if (text != "*" && (authority.empty() || authority.find_first_of("/*?#@ ") != authority.npos)) {
      throw std::invalid_argument(fmt::format(
          "--web-origin takes a scheme and a host, such as https://game.example.com, or *; not {}",
          text));
    }
  }
}

std::optional<std::string> Origins::Objection(std::string_view host,
                                              std::optional<std::string_view> origin) const {
  if (allows_all_) return std::nullopt;
  const std::string authority = Lowered(host);
  // A stranger can point a name of their own at this server, and their page is then of its origin.
  // That gains nothing where calls need a token.
  if (!has_key_ && !IsKnownHost(authority)) {
    return "this server has no --auth-key, so it answers only to its addresses, to localhost, and "
           "to the hosts of --web-origin";
  }
  if (!origin) return std::nullopt;
  // A proxy may add the usual port to the host.
  const std::string page = Canonical(*origin);
  const std::string scheme = page.starts_with("https:") ? "https://" : "http://";
  if ((!authority.empty() && page == Canonical(scheme + authority)) ||
      std::ranges::count(listed_, page) > 0)
    return std::nullopt;
  return "pages of another origin may not call this server, unless --web-origin lists them";
}

bool Origins::IsKnownHost(const std::string& authority) const {
  const std::string name = NameIn(authority);
  in6_addr address{};
  return inet_pton(AF_INET, name.c_str(), &address) == 1 ||
         inet_pton(AF_INET6, name.c_str(), &address) == 1 || name == "localhost" ||
         name == own_host_ || std::ranges::any_of(listed_, [&](const std::string& origin) {
           return NameIn(AuthorityOf(origin)) == name;
         });
}

}  // namespace karst::web
