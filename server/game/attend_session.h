#pragma once

#include "server/access/session.h"
#include "server/edit/editor.h"
#include "server/game/arbiter.h"
#include "server/play/lobby.h"

namespace karst::inline game {

// What a game's stream uses of its world.
struct AttendParts {
  World& world;
  Editor& editor;
  Arbiter& arbiter;
  const Lobby& lobby;
  Ticker& ticker;
};

std::shared_ptr<Session<v1::GameRequest>> OpenAttend(const Call<v1::GameResponse>& call,
                                                     const AttendParts& parts);

}  // namespace karst::inline game
