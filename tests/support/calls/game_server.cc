#include "tests/support/calls/game_server.h"

#include <csignal>

namespace karst::test {

const std::string kMineWorld = R"toml(
cell_size = 0.5
seed = 99
field = "y"
material = "if(y + 2, dirt, if(2 - abs(x - 22), gold, rock))"
materials = [{ name = "dirt", color = "#7D5F41" }, { name = "rock", color = "#8C8984" },
             { name = "gold", color = "#FFC629" }]
)toml";

GameServer::GameServer(const std::string& world_text, std::vector<std::string> flags,
                       const std::string& store)
    : flags_(std::move(flags)) {
  flags_.insert(flags_.end(), {"--auth-key", key_, "--listen", address_, "--metrics", "127.0.0.1:0",
                               "--store", store.empty() ? dir_.Path("world.db") : store});
  if (!world_text.empty())
    flags_.insert(flags_.end(), {"--world", dir_.Write("world.toml", world_text)});
  Start();
}

std::string GameServer::TokenOf(const std::string& name, Role role) const {
  return TokenKey(key_).Mint({name, role}, std::chrono::hours(1));
}

Client GameServer::As(const std::string& name, Role role) const {
  return Client({.address = address_, .token = TokenOf(name, role)});
}

Outcome GameServer::Karst(std::vector<std::string> arguments) const {
  arguments.insert(arguments.begin(), {"--token", TokenOf("game", Role::kAdmin)});
  return process_->Karst(std::move(arguments));
}

void GameServer::Kill() {
  process_->Signal(SIGKILL);
  process_->Wait();
}

void GameServer::Start() { process_.emplace(flags_); }

Referee::Referee(const Client& admin, Judge judge)
    : stream_(admin,
              [] {
                v1::Attendance attendance;
                attendance.set_judges(true);
                return attendance;
              }()),
      thread_([this, judge = std::move(judge)](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
          const std::optional<v1::GameEvent> event = stream_.Poll(std::chrono::milliseconds(50));
          if (!event || !event->has_proposal()) continue;
          const std::string why = judge ? judge(event->proposal()) : "";
          why.empty() ? stream_.Accept(event->proposal()) : stream_.Refuse(event->proposal(), why);
        }
      }) {}

std::unique_ptr<Player> JoinAt(const Client& client, std::optional<glm::dvec3> feet) {
  v1::Join join;
  if (feet) *join.mutable_position() = ToVec3(*feet);
  auto player = std::make_unique<Player>(client, join);
  AwaitState(*player, [](const v1::WorldState& state) { return state.own().grounded(); });
  return player;
}

v1::WorldState AwaitState(Player& player, const std::function<bool(const v1::WorldState&)>& holds) {
  std::optional<v1::WorldState> state;
  const auto has_come = [&] {
    state = player.Poll(std::chrono::milliseconds(200));
    return state && holds(*state);
  };
  if (!Eventually(has_come, std::chrono::seconds(90)))
    throw std::runtime_error("no such state came; the last was " +
                             state.value_or(v1::WorldState()).ShortDebugString());
  return *state;
}

v1::Entity BoxEntity(const std::string& kind, v1::EntityMode mode, glm::dvec3 at, glm::dvec3 half) {
  v1::Entity entity;
  entity.set_kind(kind);
  entity.set_mode(mode);
  *entity.mutable_position() = ToVec3(at);
  *entity.mutable_shape()->mutable_box_half_extents() = ToVec3(half);
  return entity;
}

v1::Entity WalkerEntity(glm::dvec3 feet, double radius, double height) {
  v1::Entity entity =
      BoxEntity("walker", v1::ENTITY_MODE_WALKER, feet + glm::dvec3(0, height / 2, 0), {});
  entity.mutable_shape()->mutable_capsule()->set_radius(radius);
  entity.mutable_shape()->mutable_capsule()->set_half_length(height / 2 - radius);
  return entity;
}

v1::EntityChange Sending(std::uint64_t id, glm::dvec3 place, double speed) {
  v1::EntityChange change;
  change.set_id(id);
  *change.mutable_goal()->mutable_place() = ToVec3(place);
  change.mutable_goal()->set_speed(speed);
  return change;
}

std::string ReasonOf(const std::function<void()>& call) try {
  call();
  return "";
} catch (const ClientError& error) {
  return error.reason().empty() ? error.what() : error.reason();
}

}  // namespace karst::test
