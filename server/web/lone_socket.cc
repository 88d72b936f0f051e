#include "server/web/lone_socket.h"

#include <boost/asio/post.hpp>
#include <boost/beast/core/flat_buffer.hpp>

namespace karst::web {
namespace {

using boost::beast::error_code;

// A read is always under way, so that pings are answered and a lost client is noticed, unless a
// whole request is waiting for its session.
class LoneSocket : public std::enable_shared_from_this<LoneSocket> {
 public:
  explicit LoneSocket(boost::beast::tcp_stream stream) : socket_(std::move(stream)) {}

  void Start(Commons& commons, const Method& method, const HttpRequest& upgrade) {
    call_.emplace(commons, socket_, &method,
                  [weak = weak_from_this(), on = socket_.get_executor()] {
                    boost::asio::post(on, [weak] {
                      if (const auto self = weak.lock()) self->Pump();
                    });
                  });
    Prepare(socket_, kLoneSubprotocol);
    socket_.read_message_max(0);  // The reader has the limits.
    socket_.async_accept(upgrade, [self = shared_from_this()](error_code error) {
      if (error) return;
      self->Tick();
      self->Pump();
    });
  }

 private:
  // The wait also owns the socket, which at times neither reads nor writes.
  void Tick() {
    if (is_over_) return;
    if (call_ ? call_->CheckDeadline() : --seconds_to_linger_ < 0) return Abandon();
    timer_.expires_after(std::chrono::seconds(1));
    timer_.async_wait([self = shared_from_this()](error_code) { self->Tick(); });
  }

  void Pump() {
    if (is_over_) return;
    if (call_) call_->Pump();
    if (!is_reading_ && !(call_ && call_->reader().has_request())) Read();
    if (!is_writing_) Write();
  }

  void Read() {
    constexpr std::size_t kReadBytes = 16 << 10;
    is_reading_ = true;
    socket_.async_read_some(read_, kReadBytes,
                            [self = shared_from_this()](error_code error, std::size_t) {
                              error ? self->Abandon() : self->OnRead();
                            });
  }

  void OnRead() {
    is_reading_ = false;
    if (call_) {
      call_->Add({static_cast<const char*>(read_.data().data()), read_.size()},
                 socket_.is_message_done());
    }
    read_.clear();
    Pump();
  }

  // The headers tell the client that it was admitted, unless trailers follow at once.
  void Write() {
    if (!call_->is_admitted() && !call_->wire().closed()) return;
    std::optional<WebWire::Message> next = std::exchange(has_sent_headers_, true)
                                               ? call_->wire().BeginWrite()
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
    if (!writing_.is_last) {
      writing_ = {};
      is_writing_ = false;
      call_->NoteWritten();
      return Pump();
    }
    // Some clients, such as Godot, drop the messages that arrive along with a close.
    const bool client_closes = call_->reader().Header("karst-close") == "client";
    call_.reset();
    if (client_closes) return Pump();
    is_over_ = true;
    socket_.async_close(boost::beast::websocket::close_code::normal,
                        [self = shared_from_this()](error_code) { self->Abandon(); });
  }

  void Abandon() {
    is_over_ = true;
    timer_.cancel();
    call_.reset();
    socket_.next_layer().close();
  }

  WebSocket socket_;
  boost::asio::steady_timer timer_{socket_.get_executor()};
  std::optional<WebCall> call_;  // Until its last frame has gone.
  boost::beast::flat_buffer read_;
  WebWire::Message writing_{};
  int seconds_to_linger_ = 10;  // For a client that has asked to be the one to close.
  bool is_reading_ = false;
  bool is_writing_ = false;
  bool has_sent_headers_ = false;
  bool is_over_ = false;
};

}  // namespace

void ServeOneCall(Commons& commons, const Method& method, boost::beast::tcp_stream stream,
                  const HttpRequest& upgrade) {
  std::make_shared<LoneSocket>(std::move(stream))->Start(commons, method, upgrade);
}

}  // namespace karst::web
