#pragma once

#include <sys/socket.h>

#include <atomic>
#include <functional>
#include <string>
#include <thread>
#include <utility>
#include <vector>

namespace karst::inline app {

// Listens on every address of a HOST:PORT. A connection that would leave the process short of
// descriptors is closed at once, so a flood does no harm once it has passed.
class Listener {
 public:
  // Throws std::invalid_argument with the reason.
  explicit Listener(const std::string& address);

  // As given: an IPv6 address keeps its brackets.
  const std::string& host() const { return host_; }
  int port() const { return port_; }
  bool is_loopback() const { return is_loopback_; }

  // Hands each connection to `adopt`, on a thread of its own, until Stop.
  void Start(std::function<void(int listener, int socket)> adopt);
  void Stop();

  // Any thread may ask.
  bool is_lost() const { return is_lost_; }

 private:
  class Socket {
   public:
    explicit Socket(int fd) : fd_(fd) {}
    Socket(Socket&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
    Socket& operator=(Socket&&) = delete;
    ~Socket();

    int fd() const { return fd_; }

   private:
    int fd_;
  };

  // 0, or the error.
  int Bind(sockaddr_storage address);
  void Accept(int listener, const std::function<void(int, int)>& adopt);

  std::string host_;
  int port_ = 0;
  bool is_loopback_ = true;
  std::vector<Socket> sockets_;
  std::atomic<bool> is_lost_ = false;
  std::jthread thread_;
};

// Raises this process's limit on descriptors as far as it may.
void RaiseDescriptorLimit();

}  // namespace karst::inline app
