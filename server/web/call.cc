#include "server/web/call.h"

namespace karst::web {
namespace {

// When all sockets together hold more than this, only small requests are let in.
constexpr std::size_t kMaxArrivingBytes = 256 << 20;
constexpr std::size_t kSmallRequest = 64 << 10;

const Method& MethodAt(const std::string& path) {
  const auto method = std::ranges::find(Methods(), path, &Method::path);
  if (method != Methods().end()) return *method;
  throw Refusal(reason::kNoSuchCall,
                "karst-path must name one of this server's calls, like /karst.v1.Terrain/GetInfo");
}

}  // namespace

void Prepare(WebSocket& socket, const char* subprotocol) {
  namespace websocket = boost::beast::websocket;
  // A socket is pinged after half of this without a byte, which finds clients that have vanished.
  constexpr std::chrono::seconds kSilence{40};
  socket.next_layer().expires_never();
  socket.set_option(websocket::stream_base::timeout{kGreetingTime, kSilence, true});
  socket.set_option(websocket::stream_base::decorator([=](websocket::response_type& response) {
    response.set(boost::beast::http::field::sec_websocket_protocol, subprotocol);
    response.set(boost::beast::http::field::server, "karst");
  }));
  socket.binary(true);
  socket.auto_fragment(false);
}

WebCall::WebCall(Commons& commons, WebSocket& socket, const Method* method,
                 std::function<void()> wake)
    : commons_(commons), method_(method), wire_(std::make_shared<WebWire>(std::move(wake))) {
  boost::system::error_code ignored;
  address_ = socket.next_layer().socket().remote_endpoint(ignored).address().to_string();
  ++commons_.calls;
}

WebCall::~WebCall() {
  wire_->Detach();
  commons_.arriving_bytes -= counted_bytes_;
  --commons_.calls;
}

void WebCall::Add(std::string_view part, bool ends_message) {
  RunFor(*wire_, [&] { reader_.Add(part, ends_message); });
}

void WebCall::Pump() {
  RunFor(*wire_, [&] {
    if (reader_.has_headers() && !exchange_) Open();
    if ((reader_.has_request() || reader_.has_ended()) && wire_->TakeRead()) Deliver();
    CountBytes();
  });
  if (!wire_->closed() || std::exchange(has_seen_close_, true)) return;
  reader_.DropRequests();
  CountBytes();
  deadline_ = Clock::now() + kMessageTime;
}

void WebCall::NoteWritten() {
  const bool was_response = wire_->EndWrite();
  if (wire_->closed()) {
    deadline_ = Clock::now() + kMessageTime;
  } else if (was_response) {
    exchange_->OnSent();
  }
}

bool WebCall::CheckDeadline() {
  if (!deadline_ || Clock::now() < *deadline_) return false;
  if (has_seen_close_) return true;
  wire_->Close({reason::kSlowRequest, "the rest of the request never came"});
  return false;
}

void WebCall::Open() {
  // A page can open any number of sockets, so only the address can tell who it is.
  Credentials credentials{.connection = address_};
  if (const auto header = reader_.Header("authorization")) credentials.token = BearerToken(*header);
  const Method& method =
      method_ != nullptr ? *method_ : MethodAt(reader_.Header("karst-path").value_or(""));
  exchange_ = method.open(commons_.served.Borrow().hosted, credentials, wire_);
  deadline_.reset();
  wire_->Read();
}

void WebCall::Deliver() {
  if (reader_.has_ended()) return exchange_->OnEnd();
  auto [bytes, is_compressed] = reader_.Take();
  deadline_.reset();
  exchange_->OnMessage(std::move(bytes), is_compressed);
}

void WebCall::CountBytes() {
  const std::size_t bytes = reader_.bytes();
  const std::size_t all = commons_.arriving_bytes += bytes - std::exchange(counted_bytes_, bytes);
  if (bytes > kSmallRequest && all > kMaxArrivingBytes + commons_.limits.max_message_bytes)
    throw Refusal(reason::kBusy, "too many large requests are arriving at once; try again");
  if (reader_.has_request()) {
    deadline_.reset();
  } else if (bytes > 0 && !deadline_) {
    deadline_ = Clock::now() + kMessageTime;
  }
}

}  // namespace karst::web
