#include "karst/spectator.h"

#include "client/sdk/calls/duplex.h"
#include "karst/codec/compact_state.h"

namespace karst {

class Spectator::Impl {
 public:
  explicit Impl(const std::shared_ptr<const Connection>& connection)
      : duplex_(connection,
                {.open = [connection](
                             auto* context) { return connection->simulation().Spectate(context); },
                 .greeting = [this] { return Greeting(); },
                 .receive = [this](const v1::SpectateResponse& response) { Receive(response); },
                 .fail = [this](std::exception_ptr error) { Fail(std::move(error)); }}) {}

  void SetEye(std::optional<glm::dvec3> eye) {
    v1::SpectateRequest request;
    if (eye) *request.mutable_eye() = ToVec3(*eye);
    {
      const std::scoped_lock lock(mutex_);
      request_ = request;
    }
    duplex_.Write(request);
  }

  std::optional<News> Poll() {
    const std::scoped_lock lock(mutex_);
    if (error_) std::rethrow_exception(error_);
    if (!std::exchange(has_news_, false)) return std::nullopt;
    return News{news_.rules, news_.roster, std::exchange(news_.state, std::nullopt)};
  }

 private:
  v1::SpectateRequest Greeting() {
    decoder_ = {};
    const std::scoped_lock lock(mutex_);
    return request_;
  }

  void Receive(const v1::SpectateResponse& response) {
    if (response.has_state()) decoder_.Apply(response.state());
    const std::scoped_lock lock(mutex_);
    if (response.has_rules()) news_.rules = response.rules();
    if (response.has_roster()) news_.roster = response.roster();
    if (response.has_state()) {
      news_.state = decoder_.state();
      news_.state->clear_own();
    }
    has_news_ = true;
  }

  void Fail(std::exception_ptr error) {
    const std::scoped_lock lock(mutex_);
    error_ = std::move(error);
  }

  StateDecoder decoder_;  // The reading thread's own.

  std::mutex mutex_;
  v1::SpectateRequest request_;
  News news_;
  bool has_news_ = false;
  std::exception_ptr error_;

  Duplex<v1::SpectateRequest, v1::SpectateResponse> duplex_;  // Last, because it uses all the rest.
};

Spectator::Spectator(const Client& client) : impl_(std::make_unique<Impl>(client.connection_)) {}

Spectator::~Spectator() = default;

void Spectator::SetEye(std::optional<glm::dvec3> eye) { impl_->SetEye(eye); }
std::optional<Spectator::News> Spectator::Poll() { return impl_->Poll(); }

}  // namespace karst
