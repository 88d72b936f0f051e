#include "karst/player.h"

#include "client/sdk/duplex.h"

namespace karst {

class Player::Impl {
 public:
  Impl(const std::shared_ptr<const Connection>& connection, v1::Join join)
      : join_(std::move(join)),
        duplex_(
            connection,
            {.open = [connection](auto* context) { return connection->simulation().Play(context); },
             .greeting = [this] { return Greeting(); },
             .receive = [this](const v1::PlayResponse& response) { Receive(response); },
             .fail = [this](std::exception_ptr error) { Fail(std::move(error)); }}) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return rules_ || error_; });
    if (!rules_) std::rethrow_exception(error_);
  }

  v1::Rules rules() const {
    const std::scoped_lock lock(mutex_);
    return *rules_;
  }

  std::uint64_t Send(v1::Input input) {
    const std::scoped_lock in_order(input_mutex_);
    v1::PlayRequest request;
    input.set_seq(++last_seq_);
    *request.mutable_input() = std::move(input);
    duplex_.Write(request);
    return last_seq_;
  }

  std::optional<v1::WorldState> Poll(std::chrono::milliseconds timeout) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, timeout, [&] { return state_ || error_; });
    if (!state_ && error_) std::rethrow_exception(error_);
    return std::exchange(state_, std::nullopt);
  }

  std::uint64_t bytes_received() const { return duplex_.bytes_received(); }

 private:
  v1::PlayRequest Greeting() const {
    v1::PlayRequest request;
    *request.mutable_join() = join_;
    return request;
  }

  void Receive(const v1::PlayResponse& response) {
    const std::scoped_lock lock(mutex_);
    if (response.has_joined()) rules_ = response.joined().rules();
    if (response.has_state()) state_ = response.state();
    changed_.notify_all();
  }

  void Fail(std::exception_ptr error) {
    const std::scoped_lock lock(mutex_);
    error_ = std::move(error);
    changed_.notify_all();
  }

  v1::Join join_;  // The reading thread's own.

  std::mutex input_mutex_;
  std::uint64_t last_seq_ = 0;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<v1::Rules> rules_;
  std::optional<v1::WorldState> state_;
  std::exception_ptr error_;

  Duplex<v1::PlayRequest, v1::PlayResponse> duplex_;  // Last, because it uses all the rest.
};

Player::Player(const Client& client, const v1::Join& join)
    : impl_(std::make_unique<Impl>(client.connection_, join)) {}

Player::~Player() = default;

v1::Rules Player::rules() const { return impl_->rules(); }
std::uint64_t Player::Send(v1::Input input) { return impl_->Send(std::move(input)); }
std::uint64_t Player::bytes_received() const { return impl_->bytes_received(); }

std::optional<v1::WorldState> Player::Poll(std::chrono::milliseconds timeout) {
  return impl_->Poll(timeout);
}

}  // namespace karst
