// For a game's own server, with the role of an admin. docs/games.md explains it.
#pragma once

#include <optional>
#include <vector>

#include "karst/client.h"
#include "karst/v1/game.pb.h"

namespace karst {

// Commands about players and entities. Any thread may call it. Every call blocks, tries again if
// the connection drops, and throws ClientError on failure.
class Game {
 public:
  explicit Game(const Client& client) : connection_(client.connection_) {}

  std::vector<v1::PlayerState> ListPlayers() const;
  v1::PlayerRecord ChangePlayer(v1::PlayerChange change) const;

  // Gives their ids.
  std::vector<std::uint64_t> Spawn(const std::vector<v1::Entity>& entities) const;
  v1::Entity ChangeEntity(v1::EntityChange change) const;

  // Calls `receive` for each, on all pages.
  void ListEntities(v1::ListEntitiesRequest request,
                    const std::function<void(const v1::Entity&)>& receive) const;

 private:
  std::shared_ptr<const Connection> connection_;
};

// The game's stream, from construction to destruction. After a lost connection it goes on from the
// last entry, with a new welcome. Any thread may call it.
class GameStream {
 public:
  // Waits for the welcome, which is the first event. Throws ClientError.
  GameStream(const Client& client, const v1::Attendance& attendance);
  ~GameStream();

  // The next event, if there is one within `timeout`. Throws ClientError once the stream has failed
  // for good.
  std::optional<v1::GameEvent> Poll(std::chrono::milliseconds timeout = {});

  void Accept(const v1::Proposal& proposal);
  void Refuse(const v1::Proposal& proposal, const std::string& reason);

  void SetAreas(const v1::Areas& areas);

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace karst
