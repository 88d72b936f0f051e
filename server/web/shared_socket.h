// The subprotocol karst.v1: all of a client's calls on one socket.
//
// Each call has a window in each direction, so one that is not being read holds up no other. Calls
// take turns at writing, a small part at a time, so a short answer passes a long one.
#pragma once

#include "server/web/call.h"

namespace karst::web {

inline constexpr char kSharedSubprotocol[] = "karst.v1";

// Accepts the upgrade, and serves calls on the stream's own thread.
void ServeCalls(Commons& commons, boost::beast::tcp_stream stream, const HttpRequest& upgrade);

}  // namespace karst::web
