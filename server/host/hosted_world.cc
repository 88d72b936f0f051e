#include "server/host/hosted_world.h"

#include <spdlog/spdlog.h>

namespace karst::inline host {

HostedWorld::HostedWorld(HostProcess& host, const std::string& world_path,
                         const std::string& store_location)
    : HostedWorld(host,
                  OpenWorld(world_path, store_location, host.options.expression_limits,
                            Bakery(host.options.cores)),
                  std::nullopt, world_path, store_location) {}

HostedWorld::HostedWorld(HostProcess& host, OpenedWorld given,
                         std::optional<std::uint64_t> given_id, const std::string& world_path,
                         const std::string& store_location)
    : process(host),
      opened(std::move(given)),
      id(given_id ? *given_id : IdOf(*opened.definition)),
      rule_reader(opened, world_path, host, rulebook),
      cluster(store_location, following.Register(Task::kStore, 0,
                                                 [this] {
                                                   try {
                                                     editor.Follow();
                                                   } catch (const std::runtime_error& error) {
                                                     // The link reports an outage, and the editor
                                                     // keeps any other fault for the health check.
                                                     spdlog::debug("cannot follow the log: {}",
                                                                   error.what());
                                                   }
                                                 })),
      arbiter(store_location, cluster, rulebook, host.pools) {
  ticker.Add(keeper);
  ticker.Add(lobby);
  ticker.Add(herd);
}

}  // namespace karst::inline host
