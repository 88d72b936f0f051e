#pragma once

#include <memory>

#include "karst/v1/terrain.pb.h"
#include "server/access/gate.h"
#include "server/session/session.h"

namespace karst {

struct Backend;

// One Watch call. Throws if the caller is not admitted.
std::shared_ptr<Session<v1::WatchRequest>> OpenWatch(Backend& backend,
                                                     const Credentials& credentials,
                                                     std::shared_ptr<Peer<v1::WatchResponse>> peer);

}  // namespace karst
