#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace karst::web {

// Which web pages may call this server. Any page can open a socket to any address that its browser
// reaches, loopback included, and on a server with no key it would be an admin there.
class Origins {
 public:
  // `listed` are such as https://game.example.com, or "*". Throws std::invalid_argument for others.
  // `own_host` is the name that the server listens on.
  Origins(const std::vector<std::string>& listed, std::string_view own_host, bool has_key);

  // Given a request's headers, why it is refused, if it is. Only browsers send an origin.
  std::optional<std::string> Objection(std::string_view host,
                                       std::optional<std::string_view> origin) const;

 private:
  bool IsKnownHost(const std::string& authority) const;

  std::vector<std::string> listed_;
  std::string own_host_;
  bool has_key_;
  bool allows_all_ = false;
};

}  // namespace karst::web
