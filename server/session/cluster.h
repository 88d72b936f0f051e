#pragma once

#include <optional>

#include "server/edit/editor.h"
#include "server/session/worker_pool.h"
#include "server/store/cluster_link.h"

namespace karst {

// This server's part among those that share its store. With a file, it is alone. Any thread may
// call it.
class Cluster {
 public:
  Cluster(const std::string& store_location, Editor& editor);

  bool simulates() const { return !link_ || link_->holds_lease(); }

  // Throws Refusal unless it does.
  void CheckSimulates() const;

  bool is_shared() const { return link_.has_value(); }

  // As in ClusterLink.
  void OfferHandover(std::string bytes) { link_->OfferHandover(std::move(bytes)); }
  std::optional<std::string> TakeHandover() { return link_ ? link_->TakeHandover() : std::nullopt; }

  // Waits until it is known whether this server starts out as the one that simulates.
  void AwaitRole() const;

 private:
  WorkerPool worker_{"follow", 1, 1};
  std::optional<ClusterLink> link_;
};

}  // namespace karst
