#include "tests/support/calls/test_server.h"

namespace karst::test {

TestServer::TestServer(const std::string& world_text, const ProcessOptions& options)
    : options_{options} {
  options_.world = dir_.Write("world.toml", world_text);
  options_.store = dir_.Path("world.db");
  options_.listen = "127.0.0.1:0";
  options_.meshing.backend = BackendKind::kBest;
  options_.meshing.compiles_on_demand = true;
  Restart();
}

void TestServer::Restart() {
  Stop();
  server_ = std::make_unique<Server>(options_);
  options_.listen = server_->address();
  client_ = NewClient();
}

}  // namespace karst::test
