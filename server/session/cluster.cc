#include "server/session/cluster.h"

#include <spdlog/spdlog.h>

#include "server/access/refusal.h"

namespace karst {

Cluster::Cluster(const std::string& store_location, Editor& editor) {
  if (!IsDatabaseUrl(store_location)) return;
  link_.emplace(store_location, worker_.Register({}, [&editor] {
    try {
      editor.Follow();
    } catch (const std::runtime_error& error) {
      // The link reports an outage, and the editor keeps any other fault for the health check.
      spdlog::debug("cannot follow the log: {}", error.what());
    }
  }));
}

void Cluster::CheckSimulates() const {
  if (simulates()) return;
  throw Refusal(
      StatusCode::kUnavailable,
      "it does not run the simulation now; one server at a time does, while it has the store");
}

void Cluster::AwaitRole() const {
  if (link_) link_->AwaitFirstBid();
}

}  // namespace karst
