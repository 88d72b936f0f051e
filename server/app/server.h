#pragma once

#include <memory>
#include <optional>
#include <string>

#include "server/app/options.h"

namespace karst::inline app {

// A whole running server. Destroying it lets single calls finish, ends the streams, and closes
// the store.
class Server {
 public:
  // Returns once it serves. Throws std::exception with the reason.
  explicit Server(const ServerOptions& options);
  ~Server();

  // HOST:PORT, with the port that it really got.
  const std::string& address() const;
  const std::string& web_address() const;  // Empty without --web.
  const std::string& metrics_address() const;

  // Why it has stopped serving for good, if it has. A thread may be stuck, so the process should
  // then end without destroying it.
  std::optional<std::string> failure() const;

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace karst::inline app
