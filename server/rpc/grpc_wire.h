#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include "server/session/exchange.h"

namespace karst {

using GrpcReactor = grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>;

// Starts a call, which owns itself. Return it to gRPC.
GrpcReactor* StartCall(Backend& backend, const Method& method,
                       const grpc::ServerContextBase& context);

}  // namespace karst
