#include "server/session/cluster.h"

#include <spdlog/spdlog.h>

#include "server/access/refusal.h"

namespace karst {

Cluster::Cluster(const std::string& store_location, Editor& editor) {
  if (!IsDatabaseUrl(store_location)) return;
  link_.emplace(store_location, worker_.Register([&editor, logged = std::string()]() mutable {
    try {
      editor.Follow();
    } catch (const StoreError& error) {
      if (error.kind() == StoreError::Kind::kUnavailable || logged == error.what()) return;
      logged = error.what();
      spdlog::error("cannot follow the log: {}", logged);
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
