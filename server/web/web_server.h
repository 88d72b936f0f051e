#pragma once

#include <memory>

#include "server/calls/exchange.h"
#include "server/host/drafter.h"
#include "server/web/origins.h"

namespace karst {

// Serves every RPC over WebSocket, and the web viewer, on connections that somebody else accepts.
class WebServer {
 public:
  // `drafter` may be null.
  WebServer(HostProcess& process, const ServedWorld& served, const Drafter* drafter,
            web::Origins origins);

  // Gives calls that have been ended a moment to say why.
  ~WebServer();

  // Takes over a connected socket. For one thread.
  void Adopt(int socket);

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace karst
