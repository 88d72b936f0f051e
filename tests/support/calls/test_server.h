#pragma once

#include "karst/client.h"
#include "server/app/server.h"
#include "tests/support/files.h"

namespace karst::test {

// The gRPC status with which `call` fails, or 0.
inline int CodeOf(const std::function<void()>& call) {
  try {
    call();
  } catch (const ClientError& error) {
    return error.code();
  }
  return 0;
}

// A whole server in this process, on a real loopback socket and a real store. It compiles only the
// kernels that it uses; a ServerProcess compiles as it does for users.
class TestServer {
 public:
  explicit TestServer(const std::string& world_text, const ProcessOptions& options = {});

  const std::string& address() const { return options_.listen; }
  const Client& client() const { return *client_; }
  Client NewClient() const { return Client({.address = address()}); }
  v1::ServerStats stats() const { return client_->GetInfo().stats(); }

  void Stop() { server_.reset(); }

  // On the same port and store, with nothing cached.
  void Restart();

 private:
  TempDir dir_;
  ServerOptions options_;
  std::unique_ptr<Server> server_;
  std::optional<Client> client_;
};

}  // namespace karst::test
