#pragma once

// Asio 1.74 uses std::exchange without including this.
#include <utility>
// Asio and Beast.
#include <atomic>
#include <boost/beast/core/tcp_stream.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/message.hpp>

#include "server/calls/exchange.h"

namespace karst::web {

using HttpRequest = boost::beast::http::request<boost::beast::http::empty_body>;

// For a client to send its headers, at either stage.
inline constexpr std::chrono::seconds kGreetingTime{10};

// What all calls of one server share.
struct Commons {
  HostedWorld& hosted;
  const Limits& limits;
  std::atomic<std::size_t> arriving_bytes = 0;  // Of requests that no session has yet.
  std::atomic<int> calls = 0;
};

// Accepts the upgrade, and serves one call on the stream's own thread. It deletes itself.
void StartCall(Commons& commons, const Method& method, boost::beast::tcp_stream stream,
               const HttpRequest& upgrade);

}  // namespace karst::web
