#include "server/web/shared_socket.h"

#include <netinet/tcp.h>

#include <boost/asio/post.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <map>

namespace karst::web {
namespace {

using boost::beast::error_code;

// docs/protocol.md explains each.
enum class PartKind : char { kData, kEnd, kOpen, kCredit, kCancel, kBeat };
constexpr std::size_t kPartBytes = 16 << 10;
constexpr std::size_t kWindowBytes = 128 << 10;

class SharedSocket : public std::enable_shared_from_this<SharedSocket> {
 public:
  SharedSocket(Commons& commons, boost::beast::tcp_stream stream)
      : commons_(commons), socket_(std::move(stream)) {}

  void Start(const HttpRequest& upgrade) {
    Prepare(socket_, kSharedSubprotocol);
    socket_.read_message_max(kPrefixBytes + kPartBytes);
    // What the kernel has taken can no longer be overtaken.
    const int unsent = kPartBytes;
    setsockopt(socket_.next_layer().socket().native_handle(), IPPROTO_TCP, TCP_NOTSENT_LOWAT,
               &unsent, sizeof unsent);
    socket_.async_accept(upgrade, [self = shared_from_this()](error_code error) {
      if (error) return;
      self->Tick();
      self->Read();
    });
  }

 private:
  using CallId = std::uint32_t;

  struct Carried {
    std::unique_ptr<WebCall> call;
    std::size_t may_send = kWindowBytes;
    std::size_t uncredited = 0;  // Bytes that have come, and that the client has not had back.
    std::optional<WebWire::Message> sending;
    std::size_t sent = 0;  // Of that.
    bool is_in_line = false;
  };

  void Tick() {
    if (is_over_) return;
    for (auto& [id, carried] : calls_) {
      if (!carried.call->CheckDeadline()) continue;
      carried.sending = {TrailersFrame({reason::kSlowRequest, "the answer was never read"}), true};
      JoinLine(id, carried);
    }
    if (std::ranges::any_of(calls_, [](auto& each) { return each.second.call->is_admitted(); })) {
      idle_seconds_left_ = kMessageTime.count();
    } else if (--idle_seconds_left_ < 0) {
      return Abandon();
    }
    owes_beat_ = true;
    Write();
    timer_.expires_after(std::chrono::seconds(1));
    timer_.async_wait([self = shared_from_this()](error_code) { self->Tick(); });
  }

  void Read() {
    socket_.async_read(read_, [self = shared_from_this()](error_code error, std::size_t) {
      if (error || self->is_over_) return self->Abandon();
      const std::string_view message(static_cast<const char*>(self->read_.data().data()),
                                     self->read_.size());
      if (const char* fault = self->Receive(message)) return self->Reject(fault);
      self->read_.clear();
      self->Read();
    });
  }

  // Gives what is wrong with the message, or null.
  const char* Receive(std::string_view message) {
    if (message.size() < kPrefixBytes) return "a message starts with its kind and its call";
    const auto kind = static_cast<PartKind>(message[0]);
    const CallId id = NumberAt(message.substr(1));
    const std::string_view content = message.substr(kPrefixBytes);
    if (kind == PartKind::kOpen) return Open(id, content);
    const auto found = calls_.find(id);
    if (found == calls_.end()) return nullptr;  // It has ended meanwhile.
    Carried& carried = found->second;
    switch (kind) {
      case PartKind::kData:
        carried.uncredited += content.size();
        if (carried.uncredited > kWindowBytes) return "a call has sent more than its window";
        [[fallthrough]];
      case PartKind::kEnd:
        // These two have the same first byte on a socket of their own.
        carried.call->Add(message.substr(0, 1), false);
        carried.call->Add(content, true);
        break;
      case PartKind::kCredit:
        if (content.size() != sizeof(std::uint32_t)) return "a credit has four bytes";
        carried.may_send += NumberAt(content);
        break;
      case PartKind::kCancel:
        calls_.erase(found);
        return nullptr;
      default:
        return "a message is of an unknown kind";
    }
    Pump(id);
    return nullptr;
  }

  const char* Open(CallId id, std::string_view headers) {
    // Refused calls count until their status is written, and cancelled ones until their turn.
    constexpr std::size_t kMostCalls = 8192;
    if (id <= std::exchange(last_id_, id)) return "each call's number must be above the last";
    if (std::max(calls_.size(), line_.size()) >= kMostCalls) return "too many calls at once";
    const auto wake = [weak = weak_from_this(), on = socket_.get_executor(), id] {
      boost::asio::post(on, [weak, id] {
        if (const auto self = weak.lock()) self->Pump(id);
      });
    };
    WebCall& call =
        *(calls_[id].call = std::make_unique<WebCall>(commons_, socket_, nullptr, wake));
    call.Add(headers, true);
    Pump(id);
    if (calls_.contains(id) && call.is_admitted()) idle_seconds_left_ = kMessageTime.count();
    return nullptr;
  }

  void Pump(CallId id) {
    const auto found = calls_.find(id);
    if (found == calls_.end()) return;
    found->second.call->Pump();
    JoinLine(id, found->second);
    Write();
  }

  void JoinLine(CallId id, Carried& carried) {
    if (!std::exchange(carried.is_in_line, true)) line_.push_back(id);
  }

  void Write() {
    if (!writing_.empty() || is_over_) return;
    if (std::exchange(owes_beat_, false)) writing_ = MakePart(PartKind::kBeat, 0, "");
    while (writing_.empty() && !line_.empty()) {
      const auto next = calls_.find(line_.front());
      line_.pop_front();
      if (next == calls_.end()) continue;
      auto& [id, carried] = *next;
      carried.is_in_line = false;
      writing_ = NextPartOf(id, carried);
      if (writing_.starts_with(static_cast<char>(PartKind::kEnd))) {
        calls_.erase(next);
      } else if (!writing_.empty()) {
        JoinLine(id, carried);
      }
    }
    if (writing_.empty()) return;
    socket_.async_write(boost::asio::buffer(writing_),
                        [self = shared_from_this()](error_code error, std::size_t) {
                          self->writing_.clear();
                          error ? self->Abandon() : self->Write();
                        });
  }

  // Empty if the call has nothing that it may send.
  static std::string NextPartOf(CallId id, Carried& carried) {
    WebCall& call = *carried.call;
    if (carried.uncredited >= kPartBytes && !call.reader().has_request() && !call.wire().closed())
      return MakePart(PartKind::kCredit, id, BytesOf(std::exchange(carried.uncredited, 0)));
    if (carried.sending && call.wire().has_failed()) carried.sending.reset();
    if (!carried.sending) {
      carried.sending = call.wire().BeginWrite();
      carried.sent = 0;
    }
    if (!carried.sending) return "";
    const std::string_view frame = carried.sending->bytes;
    if (carried.sending->is_last) return MakePart(PartKind::kEnd, id, frame.substr(kPrefixBytes));
    const std::string_view some =
        frame.substr(carried.sent, std::min(kPartBytes, carried.may_send));
    if (some.empty()) return "";
    std::string part = MakePart(PartKind::kData, id, some);
    carried.may_send -= some.size();
    carried.sent += some.size();
    if (carried.sent == frame.size()) {
      carried.sending.reset();
      call.NoteWritten();
    }
    return part;
  }

  static std::string MakePart(PartKind kind, CallId id, std::string_view content) {
    return (static_cast<char>(kind) + BytesOf(id)).append(content);
  }

  void Reject(const char* fault) {
    is_over_ = true;
    calls_.clear();
    socket_.async_close({boost::beast::websocket::close_code::protocol_error, fault},
                        [self = shared_from_this()](error_code) { self->Abandon(); });
  }

  void Abandon() {
    is_over_ = true;
    timer_.cancel();
    calls_.clear();
    socket_.next_layer().close();
  }

  Commons& commons_;
  WebSocket socket_;
  boost::asio::steady_timer timer_{socket_.get_executor()};
  std::map<CallId, Carried> calls_;
  std::deque<CallId> line_;  // Those that may have something to write.
  CallId last_id_ = 0;
  boost::beast::flat_buffer read_;
  std::string writing_;
  std::int64_t idle_seconds_left_ = kGreetingTime.count();
  bool owes_beat_ = false;
  bool is_over_ = false;
};

}  // namespace

void ServeCalls(Commons& commons, boost::beast::tcp_stream stream, const HttpRequest& upgrade) {
  std::make_shared<SharedSocket>(commons, std::move(stream))->Start(upgrade);
}

}  // namespace karst::web
