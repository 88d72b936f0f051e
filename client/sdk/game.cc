#include "karst/game.h"

#include <deque>

#include "client/sdk/calls/duplex.h"
#include "client/sdk/calls/unary.h"

namespace karst {

std::vector<v1::PlayerState> Game::ListPlayers() const {
  const v1::PlayerList list =
      Call(*connection_, connection_->game(), &v1::Game::Stub::ListPlayers, {});
  return {list.players().begin(), list.players().end()};
}

v1::PlayerRecord Game::ChangePlayer(v1::PlayerChange change) const {
  return Change(*connection_, connection_->game(), &v1::Game::Stub::ChangePlayer,
                std::move(change));
}

std::vector<std::uint64_t> Game::Spawn(const std::vector<v1::Entity>& entities) const {
  v1::SpawnRequest request;
  request.mutable_entities()->Add(entities.begin(), entities.end());
  const v1::EntityPage page =
      Change(*connection_, connection_->game(), &v1::Game::Stub::Spawn, std::move(request));
  std::vector<std::uint64_t> ids(page.entities_size());
  std::ranges::transform(page.entities(), ids.begin(), &v1::Entity::id);
  return ids;
}

v1::Entity Game::ChangeEntity(v1::EntityChange change) const {
  return Change(*connection_, connection_->game(), &v1::Game::Stub::ChangeEntity,
                std::move(change));
}

void Game::ListEntities(v1::ListEntitiesRequest request,
                        const std::function<void(const v1::Entity&)>& receive) const {
  do {
    const v1::EntityPage page =
        Call(*connection_, connection_->game(), &v1::Game::Stub::ListEntities, request);
    for (const v1::Entity& entity : page.entities()) receive(entity);
    request.set_after_id(page.next_after_id());
  } while (request.after_id() != 0);
}

class GameStream::Impl {
 public:
  Impl(const std::shared_ptr<const Connection>& connection, v1::Attendance attendance)
      : attendance_(std::move(attendance)),
        duplex_(connection,
                {.open = [connection](auto* context) { return connection->game().Attend(context); },
                 .greeting = [this] { return Greeting(); },
                 .receive = [this](const v1::GameResponse& response) { Receive(response); },
                 .fail = [this](std::exception_ptr error) { Fail(std::move(error)); }}) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return !events_.empty() || error_; });
    if (events_.empty()) std::rethrow_exception(error_);
  }

  ~Impl() {
    const std::scoped_lock lock(mutex_);
    is_closing_ = true;
    changed_.notify_all();
  }

  std::optional<v1::GameEvent> Poll(std::chrono::milliseconds timeout) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, timeout, [&] { return !events_.empty() || error_; });
    if (events_.empty() && error_) std::rethrow_exception(error_);
    if (events_.empty()) return std::nullopt;
    v1::GameEvent event = std::move(events_.front());
    events_.pop_front();
    changed_.notify_all();
    return event;
  }

  void Judge(const v1::Proposal& proposal, bool accept, const std::string& reason) {
    v1::GameRequest request;
    request.mutable_verdict()->set_id(proposal.id());
    request.mutable_verdict()->set_accept(accept);
    request.mutable_verdict()->set_reason(reason);
    duplex_.Write(request);
  }

  void SetAreas(const v1::Areas& areas) {
    v1::GameRequest request;
    *request.mutable_areas() = areas;
    {
      const std::scoped_lock lock(mutex_);
      *attendance_.mutable_areas() = areas;
    }
    duplex_.Write(request);
  }

 private:
  // Beyond this it stops reading, and the server keeps the rest.
  static constexpr std::size_t kMostUntaken = 4096;

  v1::GameRequest Greeting() {
    v1::GameRequest request;
    const std::scoped_lock lock(mutex_);
    *request.mutable_attend() = attendance_;
    return request;
  }

  void Receive(const v1::GameResponse& response) {
    std::unique_lock lock(mutex_);
    for (const v1::GameEvent& event : response.events()) {
      if (event.has_welcome()) attendance_.set_after_seq(event.welcome().after_seq());
      if (event.has_entry()) attendance_.set_after_seq(event.entry().seq());
      events_.push_back(event);
    }
    changed_.notify_all();
    changed_.wait(lock, [&] { return events_.size() < kMostUntaken || is_closing_; });
  }

  void Fail(std::exception_ptr error) {
    const std::scoped_lock lock(mutex_);
    error_ = std::move(error);
    changed_.notify_all();
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  v1::Attendance attendance_;  // For the next stream.
  std::deque<v1::GameEvent> events_;
  std::exception_ptr error_;
  bool is_closing_ = false;

  Duplex<v1::GameRequest, v1::GameResponse> duplex_;  // Last, because it uses all the rest.
};

GameStream::GameStream(const Client& client, const v1::Attendance& attendance)
    : impl_(std::make_unique<Impl>(client.connection_, attendance)) {}

GameStream::~GameStream() = default;

std::optional<v1::GameEvent> GameStream::Poll(std::chrono::milliseconds timeout) {
  return impl_->Poll(timeout);
}

void GameStream::Accept(const v1::Proposal& proposal) { impl_->Judge(proposal, true, ""); }

void GameStream::Refuse(const v1::Proposal& proposal, const std::string& reason) {
  impl_->Judge(proposal, false, reason);
}

void GameStream::SetAreas(const v1::Areas& areas) { impl_->SetAreas(areas); }

}  // namespace karst
