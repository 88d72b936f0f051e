#pragma once

#include "karst/v1/simulation.pb.h"
#include "server/access/session.h"
#include "server/play/ticker.h"

namespace karst::inline play {

std::shared_ptr<Session<v1::SpectateRequest>> OpenSpectate(const Call<v1::SpectateResponse>& call,
                                                           const WorldDefinition& world,
                                                           Ticker& ticker);

}  // namespace karst::inline play
