// A real server with a key, and what tests and benchmarks of a game's authority share.
#pragma once

#include <optional>
#include <thread>

#include "karst/game.h"
#include "karst/player.h"
#include "server/access/tokens.h"
#include "tests/support/process.h"

namespace karst::test {

// Flat, with 2 m of dirt on rock, and gold wherever x is from 20 to 24 below that.
extern const std::string kMineWorld;
enum MineMaterial { kDirt = 1, kRock, kGold };

class GameServer {
 public:
  // With an empty `world_text` it has the default world. `store` is a file of its own by default.
  explicit GameServer(const std::string& world_text, std::vector<std::string> flags = {},
                      const std::string& store = "");

  Client As(const std::string& name, Role role = Role::kBuilder) const;
  std::string TokenOf(const std::string& name, Role role) const;
  const Client& admin() const { return admin_; }
  Game game() const { return Game(admin_); }

  // Runs `karst` as an admin.
  Outcome Karst(std::vector<std::string> arguments) const;

  ServerProcess& process() { return *process_; }
  const TempDir& dir() const { return dir_; }

  void Kill();
  void Start();  // On the same port and store.

 private:
  TempDir dir_;
  const std::string key_ = dir_.Write("key", std::string(32, 'k'));
  const std::string address_ = "127.0.0.1:" + std::to_string(FreePort());
  const Client admin_ = As("game", Role::kAdmin);
  std::vector<std::string> flags_;
  std::optional<ServerProcess> process_;
};

// Attends on a thread of its own, and answers each proposal with what `judge` gives: a reason to
// refuse it, or nothing to accept it.
class Referee {
 public:
  using Judge = std::function<std::string(const v1::Proposal&)>;

  explicit Referee(const Client& admin, Judge judge = {});

 private:
  GameStream stream_;
  std::jthread thread_;
};

// It stands on something by the time that this returns.
std::unique_ptr<Player> JoinAt(const Client& client, std::optional<glm::dvec3> feet);

// The first state from now on for which `holds` is true. Throws if none comes.
v1::WorldState AwaitState(Player& player, const std::function<bool(const v1::WorldState&)>& holds);

v1::Entity BoxEntity(const std::string& kind, v1::EntityMode mode, glm::dvec3 at, glm::dvec3 half);
v1::Entity WalkerEntity(glm::dvec3 feet, double radius, double height);
v1::EntityChange Sending(std::uint64_t id, glm::dvec3 place, double speed = 0);

// The reason with which `call` fails, or "".
std::string ReasonOf(const std::function<void()>& call);

}  // namespace karst::test
