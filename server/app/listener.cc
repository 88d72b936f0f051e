#include "server/app/listener.h"

#include <fmt/format.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/resource.h>
#include <unistd.h>

#include <charconv>
#include <cstring>
#include <memory>
#include <set>
#include <system_error>

namespace karst::inline app {
namespace {

bool IsLoopback(const addrinfo& info) {
  if (info.ai_family == AF_INET) {
    return ntohl(reinterpret_cast<const sockaddr_in*>(info.ai_addr)->sin_addr.s_addr) >> 24 == 127;
  }
  return IN6_IS_ADDR_LOOPBACK(&reinterpret_cast<const sockaddr_in6*>(info.ai_addr)->sin6_addr);
}

void SetOption(int fd, int level, int name, int value) {
  setsockopt(fd, level, name, &value, sizeof value);
}

}  // namespace

Listener::Socket::~Socket() {
  if (fd_ >= 0) close(fd_);
}

Listener::Listener(const std::string& address) {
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

  host_ = address.substr(0, colon);
  port_ = number;
  const std::string host = host_.starts_with('[') ? host_.substr(1, host_.size() - 2) : host_;
  // Either wildcard means both families, where the machine has them.
  const bool is_wildcard = host == "0.0.0.0" || host == "::";
  int error = 0;
  for (const std::string& name :
       is_wildcard ? std::vector<std::string>{"::", "0.0.0.0"} : std::vector{host}) {
    const addrinfo hints{.ai_socktype = SOCK_STREAM};
    addrinfo* list = nullptr;
    if (const int unknown = getaddrinfo(name.c_str(), nullptr, &hints, &list))
      throw fail(gai_strerror(unknown));
    const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(list, freeaddrinfo);
    std::set<std::string> seen;  // A hosts file may give one twice.
    for (const addrinfo* info = list; info != nullptr; info = info->ai_next) {
      if (!seen.emplace(reinterpret_cast<const char*>(info->ai_addr), info->ai_addrlen).second)
        continue;
      is_loopback_ = is_loopback_ && IsLoopback(*info);
      sockaddr_storage place{};
      std::memcpy(&place, info->ai_addr, info->ai_addrlen);
      error = Bind(place);
      if (error == EADDRINUSE) throw fail("the port is already in use");
    }
    if (!sockets_.empty()) return;
  }
  throw fail(std::generic_category().message(error));
}

int Listener::Bind(sockaddr_storage address) {
  const bool is_v6 = address.ss_family == AF_INET6;
  in_port_t& port = is_v6 ? reinterpret_cast<sockaddr_in6&>(address).sin6_port
                          : reinterpret_cast<sockaddr_in&>(address).sin_port;
  port = htons(port_);
  Socket listener(socket(address.ss_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  if (listener.fd() < 0) return errno;
  SetOption(listener.fd(), SOL_SOCKET, SO_REUSEADDR, 1);
  if (is_v6) SetOption(listener.fd(), IPPROTO_IPV6, IPV6_V6ONLY, 0);
  socklen_t size = is_v6 ? sizeof(sockaddr_in6) : sizeof(sockaddr_in);
  auto* const plain = reinterpret_cast<sockaddr*>(&address);
  if (bind(listener.fd(), plain, size) != 0 || listen(listener.fd(), SOMAXCONN) != 0 ||
      getsockname(listener.fd(), plain, &size) != 0) {
    return errno;
  }
  port_ = ntohs(port);
  sockets_.push_back(std::move(listener));
  return 0;
}

void Listener::Start(std::function<void(int, int)> adopt) {
  thread_ = std::jthread([this, adopt = std::move(adopt)](const std::stop_token& stop) {
    std::vector<pollfd> waiting;
    for (const Socket& listener : sockets_) waiting.push_back({listener.fd(), POLLIN});
    // Shutting a listener down wakes whoever polls it.
    const std::stop_callback wake(stop, [this] {
      for (const Socket& listener : sockets_) shutdown(listener.fd(), SHUT_RDWR);
    });
    while (!stop.stop_requested() && !is_lost_) {
      if (poll(waiting.data(), waiting.size(), -1) <= 0) continue;
      for (const pollfd& listener : waiting) {
        if (listener.revents != 0) Accept(listener.fd, adopt);
      }
    }
  });
}

void Listener::Stop() { thread_ = {}; }

void Listener::Accept(int listener, const std::function<void(int, int)>& adopt) {
  const int fd = accept4(listener, nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK);
  if (fd < 0) {
    if (errno == EINVAL || errno == EBADF || errno == ENOTSOCK) is_lost_ = true;
    // Such as for want of memory or descriptors, which may pass.
    if (errno != EAGAIN && !is_lost_) std::this_thread::sleep_for(std::chrono::milliseconds(10));
    return;
  }
  // A new descriptor is always the lowest that is free. The highest are kept for the store, the
  // driver and the metrics.
  constexpr rlim_t kReserve = 64;
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  if (fd + kReserve >= limit.rlim_cur) return void(close(fd));
  SetOption(fd, IPPROTO_TCP, TCP_NODELAY, 1);
  adopt(listener, fd);
}

void RaiseDescriptorLimit() {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace karst::inline app
