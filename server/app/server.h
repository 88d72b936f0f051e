#pragma once

#include <memory>
#include <string>

#include "server/app/options.h"

namespace karst {

// A whole running server. Destroying it lets single calls finish, ends the streams, and closes
// the store.
class Server {
 public:
  // Returns once it serves. Throws std::exception with the reason.
  explicit Server(const ServerOptions& options);
  ~Server();

  // HOST:PORT, with the port that it really got.
  const std::string& address() const;
  const std::string& metrics_address() const;

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace karst
