#pragma once

#include <sys/types.h>

#include <string>

namespace karst::viewer {

// A karst-server of our own, on a free loopback port, for looking at a world file. It leaves no
// store behind, and ends with this object or this process.
class PrivateServer {
 public:
  // Throws std::exception with the server's complaint.
  explicit PrivateServer(const std::string& world_file);
  ~PrivateServer() { Stop(); }
  PrivateServer(const PrivateServer&) = delete;
  PrivateServer& operator=(const PrivateServer&) = delete;

  const std::string& address() const { return address_; }

 private:
  void Stop() const;

  pid_t pid_ = -1;
  std::string address_;
};

}  // namespace karst::viewer
