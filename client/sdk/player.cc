#include "karst/player.h"

#include <condition_variable>
#include <deque>
#include <map>
#include <random>

#include "client/sdk/calls/duplex.h"
#include "karst/codec/compact_state.h"

namespace karst {
namespace {

constexpr std::size_t kInputsInARequest = 60;
constexpr std::size_t kMostNotes = 256;

v1::Join WithSdkWishes(v1::Join join) {
  join.set_compact(true);
  std::random_device random;
  while (join.resume_key().size() < 16)
    join.mutable_resume_key()->push_back(static_cast<char>(random()));
  return join;
}

}  // namespace

class Player::Impl {
 public:
  Impl(const std::shared_ptr<const Connection>& connection, v1::Join join)
      : may_have_bodies_(!join.resume_key().empty()),
        join_(WithSdkWishes(std::move(join))),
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

  // Otherwise the server would keep its bodies for a while.
  ~Impl() {
    v1::PlayRequest request;
    request.set_leave(true);
    if (is_compact_ && may_have_bodies_) duplex_.WriteLast(request);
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

  void SendAll(std::span<v1::Input> inputs) {
    if (!is_compact_) {
      for (v1::Input& input : inputs) input.set_seq(Send(input));
      return;
    }
    const std::scoped_lock in_order(input_mutex_);
    while (!inputs.empty()) {
      const std::span some = inputs.first(std::min(inputs.size(), kInputsInARequest));
      inputs = inputs.subspan(some.size());
      for (v1::Input& input : some) input.set_seq(++last_seq_);
      v1::PlayRequest request;
      request.mutable_inputs()->mutable_inputs()->Add(some.begin(), some.end());
      duplex_.Write(request);
    }
  }

  void Teleport(glm::dvec3 feet) {
    v1::PlayRequest request;
    *request.mutable_teleport() = ToVec3(feet);
    duplex_.Write(request);
  }

  void Say(const v1::Note& note) {
    v1::PlayRequest request;
    *request.mutable_say() = note;
    duplex_.Write(request);
  }

  std::vector<v1::Note> TakeNotes() {
    const std::scoped_lock lock(mutex_);
    const std::deque<v1::Note> notes = std::exchange(notes_, {});
    return {notes.begin(), notes.end()};
  }

  std::uint64_t Command(v1::BodyCommand command) {
    const std::scoped_lock one_at_a_time(command_mutex_);
    v1::PlayRequest request;
    may_have_bodies_ = true;
    command.set_tag(++last_tag_);
    *request.mutable_body() = std::move(command);
    duplex_.Write(request);

    std::unique_lock lock(mutex_);
    const std::uint64_t stream = streams_;
    const auto answered = [&] { return result_.tag() == last_tag_; };
    if (connected())
      changed_.wait(lock, [&] { return answered() || error_ || streams_ != stream; });
    if (!answered() && error_) std::rethrow_exception(error_);
    if (!answered()) throw ClientError(grpc::StatusCode::UNAVAILABLE, "the connection was lost");
    if (result_.code() != 0) throw ClientError(result_.code(), result_.error(), result_.details());
    return result_.id();
  }

  std::optional<v1::WorldState> Poll(std::chrono::milliseconds timeout) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, timeout, [&] { return state_ || has_compact_news_ || error_; });
    if (std::exchange(has_compact_news_, false)) return decoder_.state();
    if (!state_ && error_) std::rethrow_exception(error_);
    return std::exchange(state_, std::nullopt);
  }

  std::uint64_t bytes_received() const { return duplex_.bytes_received(); }
  bool connected() const { return duplex_.connected(); }

 private:
  v1::PlayRequest Greeting() {
    v1::PlayRequest request;
    *request.mutable_join() = join_;
    const std::scoped_lock lock(mutex_);
    ++streams_;
    is_compact_ = false;  // The next server may be an older one.
    changed_.notify_all();
    return request;
  }

  void Receive(const v1::PlayResponse& response) {
    const std::scoped_lock lock(mutex_);
    if (response.has_joined()) {
      rules_ = response.joined().rules();
      is_compact_ = response.joined().compact();
      if (join_.world_id() != 0 && join_.world_id() != response.joined().world_id())
        join_.clear_position();
      join_.set_world_id(response.joined().world_id());
      if (std::exchange(has_compact_news_, false)) state_ = decoder_.state();
      decoder_ = {};
    }
    if (response.has_compact_state()) {
      state_.reset();
      decoder_.Apply(response.compact_state());
      has_compact_news_ = true;
      *join_.mutable_position() = decoder_.own().position();
    }
    if (response.has_rules()) rules_ = response.rules();
    if (response.has_note()) notes_.push_back(response.note());
    if (notes_.size() > kMostNotes) notes_.pop_front();
    if (response.has_body()) result_ = response.body();
    if (response.has_state()) {
      state_ = response.state();
      *join_.mutable_position() = state_->own().position();
      RestoreNames(*state_);
    }
    changed_.notify_all();
  }

  void RestoreNames(v1::WorldState& state) {
    std::map<std::uint64_t, std::string> known = std::exchange(names_, {});
    const auto restore = [&](v1::PlayerState& player) {
      if (player.name().empty()) player.set_name(known[player.id()]);
      names_[player.id()] = player.name();
    };
    restore(*state.mutable_own());
    std::ranges::for_each(*state.mutable_players(), restore);
  }

  void Fail(std::exception_ptr error) {
    const std::scoped_lock lock(mutex_);
    error_ = std::move(error);
    changed_.notify_all();
  }

  std::atomic<bool> is_compact_ = false;
  std::atomic<bool> may_have_bodies_;

  // The reading thread's own.
  v1::Join join_;
  std::map<std::uint64_t, std::string> names_;

  std::mutex command_mutex_;
  std::uint64_t last_tag_ = 0;

  std::mutex input_mutex_;
  std::uint64_t last_seq_ = 0;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<v1::Rules> rules_;
  std::optional<v1::WorldState> state_;
  StateDecoder decoder_;  // Its state is written out only when somebody asks.
  bool has_compact_news_ = false;
  v1::BodyResult result_;
  std::deque<v1::Note> notes_;
  std::uint64_t streams_ = 0;  // Opened so far.
  std::exception_ptr error_;

  Duplex<v1::PlayRequest, v1::PlayResponse> duplex_;  // Last, because it uses all the rest.
};

Player::Player(const Client& client, const v1::Join& join)
    : impl_(std::make_unique<Impl>(client.connection_, join)) {}

Player::~Player() = default;

v1::Rules Player::rules() const { return impl_->rules(); }
std::uint64_t Player::Send(v1::Input input) { return impl_->Send(std::move(input)); }
void Player::SendAll(std::span<v1::Input> inputs) { impl_->SendAll(inputs); }
std::uint64_t Player::bytes_received() const { return impl_->bytes_received(); }
bool Player::connected() const { return impl_->connected(); }
void Player::Teleport(glm::dvec3 feet) { impl_->Teleport(feet); }
void Player::Say(const v1::Note& note) { impl_->Say(note); }
std::vector<v1::Note> Player::TakeNotes() { return impl_->TakeNotes(); }

std::uint64_t Player::SpawnBody(const v1::BodySpec& spec) {
  v1::BodyCommand command;
  *command.mutable_spawn() = spec;
  return impl_->Command(command);
}

void Player::RemoveBody(std::uint64_t id) {
  v1::BodyCommand command;
  command.set_remove(id);
  impl_->Command(command);
}

std::optional<v1::WorldState> Player::Poll(std::chrono::milliseconds timeout) {
  return impl_->Poll(timeout);
}

}  // namespace karst
