#include <glm/glm.hpp>
#include <nlohmann/json.hpp>

#include "karst/player.h"
#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using namespace std::chrono_literals;

v1::Join JoinAt(const std::string& name, glm::dvec3 feet) {
  v1::Join join;
  join.set_name(name);
  *join.mutable_position() = ToVec3(feet);
  return join;
}

v1::BodySpec Ball(glm::dvec3 at, double radius = 0.5) {
  v1::BodySpec spec;
  spec.mutable_shape()->set_sphere_radius(radius);
  *spec.mutable_position() = ToVec3(at);
  return spec;
}

// The first state for which `condition` holds.
v1::WorldState Await(Player& player, const std::function<bool(const v1::WorldState&)>& condition) {
  std::optional<v1::WorldState> state;
  if (!Eventually([&] { return (state = player.Poll(1s)) && condition(*state); })) {
    throw std::runtime_error("the state never came");
  }
  return *state;
}

v1::WorldState Landed(Player& player) {
  return Await(player, [](const v1::WorldState& state) { return state.own().grounded(); });
}

class Multiplayer : public testing::Test {
 protected:
  TestServer server_{WorldText("y"), {.limits = {.max_players = 3, .max_bodies_per_player = 2}}};
  Player ada_{server_.client(), JoinAt("Ada", {0, 0, 0})};
};

TEST_F(Multiplayer, EachHearsOnlyOfThoseNearIt) {
  Player bob(server_.NewClient(), JoinAt("Bob", {10, 0, 0}));
  const std::uint64_t ball = bob.SpawnBody(Ball({5, 1, 5}));
  bob.SpawnBody(Ball({5000, 1, 5}));
  Await(ada_, [](const auto& state) { return state.bodies_size() > 0; });
  const v1::WorldState near =
      Await(ada_, [](const auto& state) { return state.bodies(0).asleep(); });
  EXPECT_EQ(near.players().at(0).name(), "Bob");
  ASSERT_EQ(near.bodies_size(), 1);
  EXPECT_EQ(near.bodies(0).id(), ball);
  EXPECT_EQ(near.bodies(0).owner(), near.players(0).id());

  bob.Teleport({5000, -20, 0});
  Await(ada_, [](const auto& state) { return state.players_size() == 0; });
  const v1::WorldState far = Await(bob, [](const auto& state) {
    return state.own().position().x() > 4000 && state.own().grounded();
  });
  EXPECT_NEAR(far.own().position().y(), 0, 0.01);
  EXPECT_NEAR(far.bodies().at(0).position().y(), 0.5, 0.1) << "it had ground with nobody near";
}

TEST_F(Multiplayer, RaysHitTerrainPlayersAndBodies) {
  const std::uint64_t self = Landed(ada_).own().id();
  const std::uint64_t ball = ada_.SpawnBody(Ball({-4, 1, 0}, 1));
  Await(ada_,
        [](const auto& state) { return state.bodies_size() > 0 && state.bodies(0).asleep(); });
  const Client& client = server_.client();

  const v1::SceneRaycastResponse player = client.RaycastScene({1e5, 1, 0}, {-1, 0, 0});
  EXPECT_EQ(player.target(), v1::TARGET_PLAYER);
  EXPECT_EQ(player.id(), self);
  EXPECT_NEAR(player.hit().point().x(), 0.4, 0.02);
  EXPECT_NEAR(player.hit().normal().x(), 1, 0.01);
  const v1::SceneRaycastResponse body = client.RaycastScene({9, 1, 0}, {-1, 0, 0}, 0, self);
  EXPECT_EQ(body.id(), ball);
  EXPECT_NEAR(body.hit().distance(), 12, 0.02);
  EXPECT_EQ(client.RaycastScene({9, 1, 0}, {-1, -1, 0}).target(), v1::TARGET_TERRAIN);
  EXPECT_EQ(client.RaycastScene({9, 1, 0}, {-1, 0, 0}, 5).target(), v1::TARGET_NONE);
}

TEST_F(Multiplayer, BadCommandsAndLimitsGetClearRefusalsAndThePlayerStays) {
  Player bob(server_.NewClient(), JoinAt("Bob", {10, 0, 0}));
  v1::BodySpec fast = Ball({0, 9, 0});
  fast.mutable_velocity()->set_x(1e9);
  EXPECT_THAT(ErrorOf([&] { ada_.SpawnBody(fast); }), HasSubstr("the speed must be from 0 to 120"));
  EXPECT_THAT(ErrorOf([&] { ada_.SpawnBody(Ball({0, NAN, 0})); }), HasSubstr("position.y"));
  EXPECT_THAT(ErrorOf([&] { ada_.SpawnBody(Ball({0, 9, 0}, 99)); }), HasSubstr("sphere_radius"));
  EXPECT_THAT(ErrorOf([&] { ada_.SpawnBody({}); }), HasSubstr("no shape"));
  const std::uint64_t ball = ada_.SpawnBody(Ball({5, 1, 0}));
  ada_.SpawnBody(Ball({5, 1, 5}));
  EXPECT_THAT(ErrorOf([&] { ada_.SpawnBody(Ball({})); }), HasSubstr("limit of 2 bodies"));
  EXPECT_THAT(ErrorOf([&] { bob.RemoveBody(ball); }), HasSubstr("has no body"));
  ada_.RemoveBody(ball);
  EXPECT_GT(ada_.SpawnBody(Ball({5, 1, 9})), ball);

  const Player third(server_.client(), {});
  EXPECT_THAT(ErrorOf([&] { Player(server_.client(), {}).Poll(); }),
              HasSubstr("limit of 3 players"));
}

TEST_F(Multiplayer, AFloodOfAbsurdInputsGainsNoSpeed) {
  const v1::WorldState start = Landed(ada_);
  v1::Input input;
  input.mutable_move()->set_x(1e300);
  std::uint64_t seq = 0;
  for (int i = 0; i < 20'000; ++i) seq = ada_.Send(input);
  const v1::WorldState end =
      Await(ada_, [&](const auto& state) { return state.last_input() == seq; });
  const double seconds = static_cast<double>(end.tick() - start.tick()) / ada_.rules().tick_rate();
  EXPECT_GT(end.own().position().x(), 0.05);
  EXPECT_LE(end.own().position().x(), seconds * ada_.rules().walk_speed());
  // With no more inputs it comes to rest.
  Await(ada_, [](const auto& state) { return state.own().velocity().x() == 0; });
}

TEST_F(Multiplayer, AClientThatVanishesLeavesNeitherPlayerNorBodies) {
  auto bob = std::make_unique<Player>(server_.NewClient(), JoinAt("Bob", {10, 0, 0}));
  bob->SpawnBody(Ball({5, 1, 5}));
  Process walker({"karst", "--server", server_.address(), "walk", "--seconds", "999"});
  Await(ada_,
        [](const auto& state) { return state.players_size() == 2 && state.bodies_size() == 1; });
  walker.Signal(SIGKILL);
  bob.reset();
  const v1::WorldState state = Await(ada_, [](const auto& s) { return s.players_size() == 0; });
  EXPECT_EQ(state.bodies_size(), 0);
}

TEST_F(Multiplayer, OnAnotherConnectionAPlayerWithItsKeyGetsItsBodiesBack) {
  v1::Join join = JoinAt("Bob", {10, 0, 0});
  join.set_resume_key("sixteen or more bytes");
  Player first(server_.NewClient(), join);
  const std::uint64_t ball = first.SpawnBody(Ball({5, 1, 5}));
  const std::uint64_t id = Landed(first).own().id();
  Player second(server_.NewClient(), join);
  EXPECT_THAT(ErrorOf([&] { Await(first, [](const auto&) { return false; }); }),
              HasSubstr("joined again"));
  const v1::WorldState state = Landed(second);
  EXPECT_EQ(state.own().id(), id);
  EXPECT_EQ(state.bodies().at(0).id(), ball);
  second.RemoveBody(ball);
}

TEST_F(Multiplayer, ClientsResumeAfterARestartWithoutFetchingWhatTheyHave) {
  const Client client = server_.NewClient();
  const v1::View view = MakeView({0, 2, 0}, 300);
  Watcher watcher(client, view);
  Shown shown;
  shown.Settle(watcher);
  const std::size_t received = shown.chunks_received();
  ada_.Teleport({40, 0, 7});
  Await(ada_, [](const auto& state) { return state.own().position().x() > 39; });

  server_.Stop();
  EXPECT_TRUE(Eventually([&] { return !watcher.connected() && !ada_.connected(); }));
  EXPECT_THAT(ErrorOf([&] { ada_.SpawnBody(Ball({})); }), HasSubstr("connection was lost"));
  ada_.Poll();
  server_.Restart();
  Submit(server_.client(), {SphereBrush(v1::OP_ADD, {16, 0, 16}, 3)});
  shown.Settle(watcher, 1);
  EXPECT_EQ(shown.chunks_received(), received + 2);
  EXPECT_EQ(shown.hashes(), ShowOnce(server_.client(), view).hashes());
  EXPECT_NEAR(Landed(ada_).own().position().x(), 40, 0.01);
}

TEST_F(Multiplayer, BotsReportTheirFigures) {
  const Outcome outcome = RunProgram({"karst", "--server", server_.address(), "bots", "--count=2",
                                      "--seconds=2", "--spread=20", "--radius=40", "--json"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const nlohmann::json report = nlohmann::json::parse(outcome.out);
  EXPECT_EQ(report["edits"], server_.client().GetInfo().revision());
  EXPECT_EQ(report["editsNeverSeen"], 0);
  EXPECT_GT(report["editLatencyP50Ms"], 0);
  EXPECT_GT(report["tickRate"], 0);
  EXPECT_GT(report["terrainBytesPerClient"], 0);
}

}  // namespace
}  // namespace karst::test
