#pragma once

#include <memory>
#include <string>

#include "server/mesh/scheduler.h"
#include "server/rpc/limits.h"

namespace karst {

struct ServerOptions {
  std::string world;  // A world file. Empty means the store's world, or else the default.
  std::string store;  // Empty means named after the world file, in the current folder.
  std::string listen = "127.0.0.1:50051";
  Limits limits;
  ExpressionLimits expression_limits;
  SchedulerOptions meshing;
};

// A whole running server. Destroying it ends every call and closes the store.
class Server {
 public:
  // Returns once it serves. Throws std::exception with the reason.
  explicit Server(const ServerOptions& options);
  ~Server();

  // HOST:PORT, with the port that it really got.
  const std::string& address() const;

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace karst
