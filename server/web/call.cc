#include "server/web/call.h"

#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/websocket/stream.hpp>

#include "server/web/frames.h"
#include "server/web/web_wire.h"

namespace karst::web {
namespace {

namespace beast = boost::beast;
namespace websocket = beast::websocket;
using beast::error_code;
using namespace std::chrono_literals;

// A socket is pinged after half of this without a byte, which finds clients that have vanished.
constexpr auto kSilence = 40s;
// From a request's first byte to its last, and for each write once the call has ended.
constexpr auto kMessageTime = 60s;
// For a client to close the socket after the last frame, if it has asked to.
constexpr auto kLingerTime = 10s;
constexpr std::size_t kReadBytes = 16 << 10;
// When all sockets together hold more than this, only small requests are let in.
constexpr std::size_t kMaxArrivingBytes = 256 << 20;
constexpr std::size_t kSmallRequest = 64 << 10;

// A read is always under way, so that pings are answered and a lost client is noticed, unless a
// whole request is waiting for its session.
class SocketCall : public std::enable_shared_from_this<SocketCall> {
 public:
  SocketCall(Commons& commons, const Method& method, beast::tcp_stream stream)
      : commons_(commons), method_(method), socket_(std::move(stream)) {
    ++commons_.calls;
  }

  ~SocketCall() {
    if (wire_) wire_->Detach();
    commons_.arriving_bytes -= counted_bytes_;
    --commons_.calls;
  }

  void Start(const HttpRequest& upgrade) {
    wire_ = std::make_shared<WebWire>([weak = weak_from_this(), on = socket_.get_executor()] {
      boost::asio::post(on, [weak] {
        if (const auto self = weak.lock()) self->Pump();
      });
    });
    socket_.next_layer().expires_never();
    socket_.set_option(websocket::stream_base::timeout{kGreetingTime, kSilence, true});
    socket_.set_option(websocket::stream_base::decorator([](websocket::response_type& response) {
      response.set(beast::http::field::sec_websocket_protocol, kSubprotocol);
      response.set(beast::http::field::server, "karst");
    }));
    socket_.binary(true);
    socket_.auto_fragment(false);
    socket_.read_message_max(0);  // The reader has the limits.
    socket_.async_accept(upgrade, [self = shared_from_this()](error_code error) {
      if (error) return;
      self->lifeline_.async_wait([self](error_code) {});
      self->SetDeadline(kGreetingTime);
      self->Pump();
    });
  }

 private:
  void Pump() {
    if (is_over_) return;
    if (is_lingering_) return is_reading_ ? void() : Read();
    RunFor(*wire_, [&] {
      if (reader_.has_headers() && !exchange_) Open();
      if ((reader_.has_request() || reader_.has_ended()) && wire_->TakeRead()) Deliver();
      CountBytes();
    });
    if (wire_->closed() && !std::exchange(has_seen_close_, true)) {
      reader_ = RequestReader(commons_.limits);
      CountBytes();
      SetDeadline(kMessageTime);
    }
    if (!is_reading_ && !reader_.has_request()) Read();
    if (!is_writing_) Write();
  }

  void Open() {
    client_closes_ = reader_.Header("karst-close") == "client";
    error_code ignored;
    // A browser has a connection for each call, so only the address can tell who it is.
    Credentials credentials{
        .connection = socket_.next_layer().socket().remote_endpoint(ignored).address().to_string()};
    if (const auto header = reader_.Header("authorization"))
      credentials.token = BearerToken(*header);
    exchange_ = method_.open(commons_.hosted, credentials, wire_);
    ClearDeadline();
    wire_->Read();
  }

  void Deliver() {
    if (reader_.has_ended()) return exchange_->OnEnd();
    auto [bytes, is_compressed] = reader_.Take();
    ClearDeadline();
    exchange_->OnMessage(std::move(bytes), is_compressed);
  }

  void CountBytes() {
    const std::size_t bytes = reader_.bytes();
    const std::size_t all = commons_.arriving_bytes += bytes - std::exchange(counted_bytes_, bytes);
    if (bytes > kSmallRequest && all > kMaxArrivingBytes + commons_.limits.max_message_bytes)
      throw Refusal(reason::kBusy, "too many large requests are arriving at once; try again");
    if (reader_.has_request()) return ClearDeadline();
    if (bytes > 0 && !has_deadline_) SetDeadline(kMessageTime);
  }

  void Read() {
    is_reading_ = true;
    socket_.async_read_some(
        read_, kReadBytes, [self = shared_from_this()](error_code error, std::size_t) {
          self->is_reading_ = false;
          if (error) return self->Abandon();
          const std::string_view part(static_cast<const char*>(self->read_.data().data()),
                                      self->read_.size());
          RunFor(*self->wire_, [&] { self->reader_.Add(part, self->socket_.is_message_done()); });
          self->read_.clear();
          self->Pump();
        });
  }

  // The headers tell the client that it was admitted, unless trailers follow at once.
  void Write() {
    if (!exchange_ && !wire_->closed()) return;
    std::optional<WebWire::Message> next = std::exchange(has_sent_headers_, true)
                                               ? wire_->BeginWrite()
                                               : WebWire::Message{HeadersFrame(), false};
    if (!next) return;
    is_writing_ = true;
    writing_ = *std::move(next);
    socket_.async_write(boost::asio::buffer(writing_.bytes),
                        [self = shared_from_this()](error_code error, std::size_t) {
                          error ? self->Abandon() : self->OnWritten();
                        });
  }

  void OnWritten() {
    if (is_over_) return;
    if (writing_.is_last) {
      exchange_.reset();
      // Some clients, such as Godot, drop the messages that arrive along with a close.
      if (client_closes_) {
        is_lingering_ = true;
        SetDeadline(kLingerTime);
        return Pump();
      }
      is_over_ = true;
      return socket_.async_close(websocket::close_code::normal,
                                 [self = shared_from_this()](error_code) { self->Abandon(); });
    }
    writing_ = {};
    is_writing_ = false;
    const bool was_response = wire_->EndWrite();
    if (wire_->closed()) {
      SetDeadline(kMessageTime);
    } else if (was_response) {
      exchange_->OnSent();
    }
    Pump();
  }

  void SetDeadline(std::chrono::seconds time) {
    has_deadline_ = true;
    deadline_.expires_after(time);
    deadline_.async_wait([weak = weak_from_this()](error_code error) {
      const auto self = weak.lock();
      if (!error && self && self->has_deadline_) self->OnDeadline();
    });
  }

  void OnDeadline() {
    if (wire_->closed()) return Abandon();
    wire_->Close({reason::kSlowRequest, "the rest of the request never came"});
  }

  void ClearDeadline() {
    if (std::exchange(has_deadline_, false)) deadline_.cancel();
  }

  void Abandon() {
    is_over_ = true;
    lifeline_.cancel();
    wire_->Detach();
    exchange_.reset();
    socket_.next_layer().close();
  }

  Commons& commons_;
  const Method& method_;
  websocket::stream<beast::tcp_stream, /*deflateSupported=*/false> socket_;
  boost::asio::steady_timer deadline_{socket_.get_executor()};
  // A wait on it owns the call, which at times neither reads nor writes.
  boost::asio::steady_timer lifeline_{socket_.get_executor(),
                                      std::chrono::steady_clock::time_point::max()};
  std::shared_ptr<WebWire> wire_;
  std::shared_ptr<Exchange> exchange_;
  RequestReader reader_{commons_.limits};
  beast::flat_buffer read_;
  WebWire::Message writing_{};
  std::size_t counted_bytes_ = 0;  // Its part of the arriving ones.
  bool has_deadline_ = false;
  bool is_reading_ = false;
  bool is_writing_ = false;
  bool has_sent_headers_ = false;
  bool has_seen_close_ = false;
  bool client_closes_ = false;
  bool is_lingering_ = false;
  bool is_over_ = false;
};

}  // namespace

void StartCall(Commons& commons, const Method& method, beast::tcp_stream stream,
               const HttpRequest& upgrade) {
  std::make_shared<SocketCall>(commons, method, std::move(stream))->Start(upgrade);
}

}  // namespace karst::web
