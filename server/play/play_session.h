#pragma once

#include "karst/v1/simulation.pb.h"
#include "server/access/session.h"
#include "server/access/whereabouts.h"
#include "server/play/body_keeper.h"
#include "server/play/lobby.h"
#include "server/play/spawn_cache.h"
#include "server/store/live_state.h"

namespace karst::inline play {

// What a player's conversation uses of its world.
struct PlayParts {
  const World& world;
  std::uint64_t world_id;
  const AccessOptions& access;
  SpawnCache& spawn;
  LiveState& live;
  BodyKeeper& keeper;
  Ticker& ticker;
  Lobby& lobby;
  Whereabouts& whereabouts;
};

std::shared_ptr<Session<v1::PlayRequest>> OpenPlay(const Call<v1::PlayResponse>& call,
                                                   const PlayParts& parts);

}  // namespace karst::inline play
