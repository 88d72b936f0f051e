// The three gRPC services. They check, translate and call; the backend does the work.
#pragma once

#include <grpcpp/impl/service_type.h>

#include <memory>

namespace karst {

struct Backend;

std::unique_ptr<grpc::Service> MakeTerrainService(Backend& backend);
std::unique_ptr<grpc::Service> MakeEditsService(Backend& backend);
std::unique_ptr<grpc::Service> MakeSimulationService(Backend& backend);

}  // namespace karst
