#pragma once

#include <grpcpp/impl/service_type.h>

#include <memory>
#include <vector>

namespace karst {

struct Backend;

// Terrain, Edits and Simulation. They only carry messages to and from server/session.
std::vector<std::unique_ptr<grpc::Service>> MakeServices(Backend& backend);

}  // namespace karst
