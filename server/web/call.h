#pragma once

// Asio 1.74 uses std::exchange without including this.
#include <utility>
// Asio and Beast.
#include <atomic>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core/tcp_stream.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/message.hpp>
#include <boost/beast/websocket/stream.hpp>

#include "server/host/drafter.h"
#include "server/web/frames.h"
#include "server/web/web_wire.h"

namespace karst::web {

using HttpRequest = boost::beast::http::request<boost::beast::http::empty_body>;
using WebSocket =
    boost::beast::websocket::stream<boost::beast::tcp_stream, /*deflateSupported=*/false>;

// For a client to send its headers, at either stage.
inline constexpr std::chrono::seconds kGreetingTime{10};
// From a request's first byte to its last, and for each response once its call has ended.
inline constexpr std::chrono::seconds kMessageTime{60};

// What all calls of one server share.
struct Commons {
  const ServedWorld& served;
  const Drafter* drafter;  // Null without --draft.
  Gate& gate;
  const Limits& limits;
  std::atomic<std::size_t> arriving_bytes = 0;  // Of requests that no session has yet.
  std::atomic<int> calls = 0;
};

// Sets a socket up for either subprotocol, before it is accepted.
void Prepare(WebSocket& socket, const char* subprotocol);

// Takes one call's requests to its session, and its responses back, whatever kind of socket they
// travel on. Only that socket's thread may use it.
class WebCall {
 public:
  // With no `method`, the headers name it. Any thread may call `wake`, when Pump has work.
  WebCall(Commons& commons, WebSocket& socket, const Method* method, std::function<void()> wake);
  ~WebCall();

  // As RequestReader::Add. Bad bytes end the call.
  void Add(std::string_view part, bool ends_message);
  void Pump();

  const RequestReader& reader() const { return reader_; }
  WebWire& wire() { return *wire_; }
  bool is_admitted() const { return exchange_ != nullptr; }

  // The message from WebWire::BeginWrite has gone.
  void NoteWritten();

  // Call it every second. It ends a call whose request is overdue, and says whether a client has
  // stopped reading one that has ended.
  bool CheckDeadline();

 private:
  using Clock = std::chrono::steady_clock;

  void Open();
  void Deliver();
  void CountBytes();

  Commons& commons_;
  const Method* const method_;
  std::string address_;
  const std::shared_ptr<WebWire> wire_;
  std::shared_ptr<Exchange> exchange_;
  RequestReader reader_{commons_.limits};
  std::size_t counted_bytes_ = 0;  // Its part of the arriving ones.
  std::optional<Clock::time_point> deadline_ = Clock::now() + kGreetingTime;
  bool has_seen_close_ = false;
};

}  // namespace karst::web
