#pragma once

#include <grpcpp/support/status.h>

#include <functional>

namespace karst {

// Runs `body`, and turns what it throws into the matching gRPC status.
grpc::Status Guarded(const std::function<void()>& body);

}  // namespace karst
