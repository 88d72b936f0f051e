#pragma once

#include <optional>

#include "server/base/status.h"
#include "server/store/cluster_link.h"
#include "server/store/store.h"

namespace karst::inline store {

// This server's part among those that share a store. With a file, it is alone. Any thread may call
// it.
class Cluster {
 public:
  // Returns once it is known whether this server simulates. `on_news` is as for ClusterLink.
  Cluster(const std::string& store_location, std::function<void()> on_news) {
    if (!IsDatabaseUrl(store_location)) return;
    link_.emplace(store_location, std::move(on_news)).AwaitFirstBid();
  }

  bool is_shared() const { return link_.has_value(); }
  bool simulates() const { return !link_ || link_->holds_lease(); }

  void CheckSimulates() const {
    if (simulates()) return;
    throw Refusal(
        reason::kNotSimulating,
        "it does not run the simulation now; one server at a time does, while it has the store");
  }

  // As in ClusterLink.
  void OfferHandover(std::string bytes) { link_->OfferHandover(std::move(bytes)); }
  std::optional<std::string> TakeHandover() { return link_ ? link_->TakeHandover() : std::nullopt; }

 private:
  std::optional<ClusterLink> link_;
};

}  // namespace karst::inline store
