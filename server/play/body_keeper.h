// Keeps the bodies of players who have a resume key while their streams are down, and hands them on
// to the next server that simulates.
#pragma once

#include <map>

#include "server/access/limits.h"
#include "server/play/ticker.h"
#include "server/store/cluster.h"

namespace karst::inline play {

// One player's bodies.
struct Belongings {
  struct Body {
    double mass;
    std::shared_ptr<void> share;  // Its place in the account.
  };

  EntityId owner = 0;
  std::optional<ClientId> client;  // None after a takeover.
  std::map<EntityId, Body> bodies;

  void RemoveFrom(Simulation& simulation);
};

// It belongs to the tick thread, and must take part before any player does.
class BodyKeeper final : public Ticker::Participant {
 public:
  // Makes the present holder let go, by calling Release.
  using Evict = std::function<void(Simulation&)>;

  BodyKeeper(Cluster& cluster, const WorldDefinition& world, const Limits& limits)
      : cluster_(cluster), world_(world), limits_(limits) {}

  // What is kept under `key`, or new and empty ones. They last until Release.
  Belongings& Claim(const std::string& key, Evict evict, Simulation& simulation);

  // Bodies that are still among them stay for a while, but only those of as many absent players as
  // their client may have present.
  void Release(const std::string& key, Simulation& simulation);

  bool BeforeTick(Simulation& simulation) override;
  void AfterTick(const Simulation& simulation, const std::shared_ptr<const Scene>& scene) override;

 private:
  struct Kept {
    Belongings belongings;
    Evict evict;  // While somebody holds them.
    std::uint64_t released_at = 0;
  };

  std::string Save(const Simulation& simulation) const;
  void Restore(const std::string& saved, Simulation& simulation);

  Cluster& cluster_;
  const WorldDefinition& world_;
  const Limits& limits_;
  std::map<std::string, Kept> kept_;
};

}  // namespace karst::inline play
