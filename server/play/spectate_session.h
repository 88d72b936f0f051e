#pragma once

#include "karst/v1/simulation.pb.h"
#include "server/access/session.h"
#include "server/play/ticker.h"

namespace karst::inline play {

// From the eye that a spectator asks for to the one that it may have.
using EyeRule = std::function<Metres(Metres)>;

std::shared_ptr<Session<v1::SpectateRequest>> OpenSpectate(const Call<v1::SpectateResponse>& call,
                                                           const WorldDefinition& world,
                                                           Ticker& ticker, EyeRule allowed);

}  // namespace karst::inline play
