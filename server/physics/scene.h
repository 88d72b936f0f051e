#pragma once

#include <mutex>
#include <optional>

#include "server/bodies/state.h"
#include "server/physics/point_index.h"

namespace karst::inline physics {

// A copy of all that moves, after one tick. Any thread may read it. The first to search it makes
// the index, so that the tick thread does not.
class Scene {
 public:
  // The players are in the order of their ids. The bodies include a game's entities.
  Scene(std::uint64_t tick, std::vector<PlayerState> players, std::vector<BodyState> bodies,
        double interest_radius)
      : tick_(tick),
        players_(std::move(players)),
        bodies_(std::move(bodies)),
        radius_(interest_radius) {}

  std::uint64_t tick() const { return tick_; }

  const std::vector<PlayerState>& players() const { return players_; }

  // Of one that is there.
  const PlayerState& player(EntityId id) const;

  // The nearest within the radius of interest, in the order of their ids.
  std::vector<const PlayerState*> PlayersNear(Metres center, std::size_t most) const;
  std::vector<const BodyState*> BodiesNear(Metres center, std::size_t most) const;

 private:
  void Index() const;

  const std::uint64_t tick_;
  const std::vector<PlayerState> players_;
  const std::vector<BodyState> bodies_;
  const double radius_;
  mutable std::once_flag indexed_;
  mutable std::optional<PointIndex> player_index_, body_index_;
};

}  // namespace karst::inline physics
