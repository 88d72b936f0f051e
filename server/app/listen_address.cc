#include "server/app/listen_address.h"

#include <fmt/format.h>
#include <netdb.h>
#include <netinet/in.h>
#include <unistd.h>

#include <charconv>
#include <memory>
#include <system_error>

namespace karst {
namespace {

bool IsLoopback(const addrinfo& info) {
  if (info.ai_family == AF_INET) {
    return ntohl(reinterpret_cast<const sockaddr_in*>(info.ai_addr)->sin_addr.s_addr) >> 24 == 127;
  }
  return IN6_IS_ADDR_LOOPBACK(&reinterpret_cast<const sockaddr_in6*>(info.ai_addr)->sin6_addr);
}

// 0, or the error.
int TryBind(const addrinfo& info) {
  const int fd = socket(info.ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (fd < 0) return errno;
  const int on = 1;
  setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  const int error = bind(fd, info.ai_addr, info.ai_addrlen) == 0 ? 0 : errno;
  close(fd);
  return error;
}

}  // namespace

ListenAddress CheckListenAddress(const std::string& address) {
  const auto fail = [&](std::string_view reason) {
    return std::invalid_argument(fmt::format("cannot listen on {}: {}", address, reason));
  };
  const std::size_t colon = address.rfind(':');
  if (colon == std::string::npos || colon == 0) throw fail("expected HOST:PORT");
  const std::string port = address.substr(colon + 1);
  std::uint16_t number = 0;
  const auto parsed = std::from_chars(port.data(), port.data() + port.size(), number);
  if (parsed.ec != std::errc() || parsed.ptr != port.data() + port.size()) {
    throw fail("the port must be a number from 0 to 65535");
  }

  ListenAddress result{address.substr(0, colon), true};
  const std::string host =
      result.host.starts_with('[') ? result.host.substr(1, result.host.size() - 2) : result.host;
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* list = nullptr;
  if (const int error = getaddrinfo(host.c_str(), port.c_str(), &hints, &list)) {
    throw fail(gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(list, freeaddrinfo);
  int best = -1;
  for (const addrinfo* info = list; info != nullptr; info = info->ai_next) {
    result.is_loopback = result.is_loopback && IsLoopback(*info);
    const int error = TryBind(*info);
    if (error == EADDRINUSE) throw fail("the port is already in use");
    if (best != 0) best = error;
  }
  if (best != 0) throw fail(std::generic_category().message(best));
  return result;
}

}  // namespace karst
