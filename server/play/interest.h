#pragma once

#include <vector>

#include "karst/codec/compact_state.h"
#include "server/physics/scene.h"

namespace karst::inline play {

// Picks what one player is told of the others, and remembers what it knows. Each state that it
// makes must be sent, and a stream has one kind.
class Interest {
 public:
  // These set all but `last_input`.
  v1::WorldState StateFor(const PlayerState& self, const Scene& scene);
  v1::CompactState CompactStateFor(const PlayerState& self, const Scene& scene);

  // For somebody who has no player.
  v1::CompactState CompactStateAround(Metres eye, const Scene& scene);

 private:
  v1::CompactState Encode(const std::vector<const PlayerState*>& players, Metres center,
                          const Scene& scene);
  void FillOwn(v1::PlayerState& own, const PlayerState& self);

  bool knows_own_name_ = false;
  std::vector<EntityId> named_;  // The players in the last WorldState.
  StateEncoder encoder_;
};

}  // namespace karst::inline play
