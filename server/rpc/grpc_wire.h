#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include "server/calls/exchange.h"
#include "server/host/served_world.h"

namespace karst::inline rpc {

using GrpcReactor = grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>;

// Starts a call, which owns itself. Return it to gRPC.
GrpcReactor* StartCall(const ServedWorld& served, const Method& method,
                       const grpc::ServerContextBase& context);

}  // namespace karst::inline rpc
