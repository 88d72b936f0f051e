#include "server/web/web_server.h"

#include "server/web/call.h"
// After the header above, which prepares for them.
#include <spdlog/spdlog.h>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http.hpp>
#include <boost/beast/websocket/rfc6455.hpp>

#include "server/base/threads.h"
#include "server/host/process.h"
#include "server/web/draft_report.h"
#include "server/web/lone_socket.h"
#include "server/web/page.h"
#include "server/web/shared_socket.h"

namespace karst {
namespace web {
namespace {

namespace asio = boost::asio;
namespace beast = boost::beast;
namespace http = beast::http;

std::string_view ViewOf(beast::string_view text) { return {text.data(), text.size()}; }

// A connection's first request, which makes it a call or else gets an answer and ends it.
class Visit : public std::enable_shared_from_this<Visit> {
 public:
  Visit(Commons& commons, const Origins& origins, asio::ip::tcp::socket socket)
      : commons_(commons), origins_(origins), stream_(std::move(socket)) {}

  void Start() {
    constexpr std::uint32_t kMaxHttpHeaderBytes = 16 << 10;
    parser_.header_limit(kMaxHttpHeaderBytes);
    stream_.expires_after(kGreetingTime);
    http::async_read(stream_, buffer_, parser_,
                     [self = shared_from_this()](beast::error_code error, std::size_t) {
                       if (!error) return self->Route(self->parser_.get());
                       self->Refuse(http::status::bad_request,
                                    "this port takes HTTP/1.1 without TLS: " + error.message());
                     });
  }

 private:
  void Route(const HttpRequest& request) {
    std::optional<std::string_view> origin;
    if (request.count(http::field::origin) > 0) origin = ViewOf(request[http::field::origin]);
    if (const auto objection = origins_.Objection(ViewOf(request[http::field::host]), origin))
      return Refuse(http::status::forbidden, *objection);

    const std::string_view target = ViewOf(request.target());
    const std::string_view path = target.substr(0, target.find('?'));
    if (const std::optional<PageFile> file = FindPageFile(path)) return Serve(request, *file);
    if (path == kDraftPath) return ReportDraft(request);
    if (path == "/") {
      return Refuse(http::status::not_found,
                    "this server was built without Node, so it has no web viewer");
    }
    const auto offers = [&](const char* subprotocol) {
      return beast::websocket::is_upgrade(request) &&
             http::token_list(request[http::field::sec_websocket_protocol]).exists(subprotocol);
    };
    // The rest of the path is for proxies, which send each service's calls where they belong.
    if (path.starts_with("/karst.v1.") && offers(kSharedSubprotocol))
      return ServeCalls(commons_, std::move(stream_), request);
    const auto method = std::ranges::find(Methods(), path, &Method::path);
    if (method == Methods().end()) {
      return Refuse(http::status::not_found,
                    "calls go to /karst.v1.SERVICE/METHOD, such as /karst.v1.Terrain/GetInfo");
    }
    if (!offers(kLoneSubprotocol)) {
      return Refuse(http::status::upgrade_required,
                    fmt::format("a call is a WebSocket with the subprotocol {}", kLoneSubprotocol));
    }
    ServeOneCall(commons_, *method, std::move(stream_), request);
  }

  void Serve(const HttpRequest& request, const PageFile& file) {
    constexpr std::chrono::seconds kDownloadTime{120};
    if (request.method() != http::verb::get && request.method() != http::verb::head) {
      response_.set(http::field::allow, "GET, HEAD");
      return Refuse(http::status::method_not_allowed, "the viewer's files can only be read");
    }
    // The header is a list, and a proxy that compresses makes a tag weak or adds to it.
    const std::string hash = fmt::format("{:016x}", std::hash<std::string_view>()(file.body));
    const std::string_view known = ViewOf(request[http::field::if_none_match]);
    const bool is_known = known == "*" || known.find(hash) != std::string_view::npos;
    response_.set(http::field::etag, '"' + hash + '"');
    response_.set(http::field::cache_control, "no-cache");
    response_.set("Content-Security-Policy", kPagePolicy);
    stream_.expires_after(kDownloadTime);
    Answer(is_known ? http::status::not_modified : http::status::ok, file,
           !is_known && request.method() == http::verb::get);
  }

  void ReportDraft(const HttpRequest& request) {
    response_.set(http::field::cache_control, "no-store");
    if (request.method() != http::verb::get) {
      response_.set(http::field::allow, "GET");
      return Refuse(http::status::method_not_allowed, "a draft's report can only be read");
    }
    if (commons_.drafter == nullptr) return Answer(http::status::no_content, {"text/plain"}, false);
    // A mistake quotes the world file, which is not for those who may not see the world.
    const Status admission = Guarded([&] {
      commons_.gate.Admit({BearerToken(ViewOf(request[http::field::authorization])), kDraftPath},
                          Role::kViewer, CallKind::kSingle, {.evict = [](const Status&) {}});
    });
    if (!admission.ok()) return Refuse(http::status::forbidden, admission.message);
    text_ = ReportOf(commons_.drafter->status());
    Answer(http::status::ok, {"application/json", text_}, true);
  }

  void Refuse(http::status status, const std::string& reason) {
    text_ = reason + "\n";
    Answer(status, {"text/plain; charset=utf-8", text_}, true);
  }

  void Answer(http::status status, const PageFile& file, bool with_body) {
    response_.result(status);
    response_.set(http::field::content_type, std::string(file.content_type));
    response_.set("X-Content-Type-Options", "nosniff");
    response_.keep_alive(false);
    response_.content_length(file.body.size());
    if (with_body) response_.body() = {file.body.data(), file.body.size()};
    http::async_write(stream_, response_,
                      [self = shared_from_this()](beast::error_code, std::size_t) {});
  }

  Commons& commons_;
  const Origins& origins_;
  beast::tcp_stream stream_;
  beast::flat_buffer buffer_;
  http::request_parser<http::empty_body> parser_;
  std::string text_;
  http::response<http::span_body<const char>> response_;
};

// A thread, and the sockets that belong to it.
class Loop {
 public:
  explicit Loop(std::shared_ptr<Pulse> pulse)
      : thread_([this, pulse = std::move(pulse)] {
          NameThisThread("web");
          const auto keep_running = asio::make_work_guard(context_);
          for (; !context_.stopped(); RunAWhile()) pulse->SetTask("web pages");
        }) {}
  ~Loop() { context_.stop(); }

  asio::io_context& context() { return context_; }

 private:
  // What a handler throws ends its own socket, and no other.
  void RunAWhile() try {
    context_.run_for(std::chrono::milliseconds(100));
  } catch (const std::exception& error) {
    spdlog::error("a web connection failed: {}", error.what());
  }

  asio::io_context context_{1};
  std::jthread thread_;
};

}  // namespace
}  // namespace web

struct WebServer::Impl {
  web::Commons commons;
  const web::Origins origins;
  std::deque<web::Loop> loops;
  std::size_t adopted = 0;
};

WebServer::WebServer(HostProcess& process, const ServedWorld& served, const Drafter* drafter,
                     web::Origins origins)
    : impl_(new Impl{{served, drafter, process.gate, process.options.limits}, std::move(origins)}) {
  Pools& pools = process.pools;
  for (unsigned i = 0; i < pools.half_of_cores; ++i) impl_->loops.emplace_back(pools.pulses.Add());
}

WebServer::~WebServer() {
  for (int i = 0; i < 30 && impl_->commons.calls > 0; ++i)
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
}

void WebServer::Adopt(int socket) {
  using boost::asio::ip::tcp;
  sockaddr_storage own{};
  socklen_t size = sizeof own;
  getsockname(socket, reinterpret_cast<sockaddr*>(&own), &size);
  boost::asio::io_context& context = impl_->loops[impl_->adopted++ % impl_->loops.size()].context();
  tcp::socket connection(context);
  boost::system::error_code error;
  if (connection.assign(own.ss_family == AF_INET6 ? tcp::v6() : tcp::v4(), socket, error))
    return void(close(socket));
  boost::asio::post(
      context, [visit = std::make_shared<web::Visit>(impl_->commons, impl_->origins,
                                                     std::move(connection))] { visit->Start(); });
}

}  // namespace karst
