// The subprotocol grpc-websockets: a socket for each call.
#pragma once

#include "server/web/call.h"

namespace karst::web {

inline constexpr char kLoneSubprotocol[] = "grpc-websockets";

// Accepts the upgrade, and serves one call on the stream's own thread.
void ServeOneCall(Commons& commons, const Method& method, boost::beast::tcp_stream stream,
                  const HttpRequest& upgrade);

}  // namespace karst::web
