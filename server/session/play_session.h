#pragma once

#include <memory>

#include "karst/v1/simulation.pb.h"
#include "server/access/gate.h"
#include "server/session/session.h"

namespace karst {

struct Backend;

// One Play call. Throws if the caller is not admitted, or this server does not simulate.
std::shared_ptr<Session<v1::PlayRequest>> OpenPlay(Backend& backend, const Credentials& credentials,
                                                   std::shared_ptr<Peer<v1::PlayResponse>> peer);

}  // namespace karst
