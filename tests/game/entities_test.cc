// A game's entities, through a real server.
#include <grpcpp/create_channel.h>

#include <set>

#include "karst/v1/game.grpc.pb.h"
#include "tests/game/game_test.h"

namespace karst::test {
namespace {

constexpr v1::EntityMode kFixed = v1::ENTITY_MODE_FIXED;
constexpr v1::EntityMode kMoved = v1::ENTITY_MODE_MOVED;
constexpr v1::EntityMode kFree = v1::ENTITY_MODE_FREE;

v1::EntityChange ChangeOf(std::uint64_t id, const std::string& parts = "") {
  return Parsed<v1::EntityChange>("id: " + std::to_string(id) + " " + parts);
}

glm::dvec3 PlaceOf(const GameServer& server, std::uint64_t id) {
  return ToGlm(server.game().ChangeEntity(ChangeOf(id)).position());
}

bool RestsAt(const GameServer& server, std::uint64_t id, double height) {
  return Eventually(
      [&] {
        const v1::Entity entity = server.game().ChangeEntity(ChangeOf(id));
        return entity.resting() && std::abs(entity.position().y() - height) < 0.08;
      },
      60s);
}

v1::SubmitRequest Block(v1::Op op, glm::dvec3 at, glm::dvec3 half) {
  v1::SubmitRequest request;
  v1::Brush& brush = *request.add_brushes();
  brush.set_op(op);
  *brush.mutable_box()->mutable_center() = ToVec3(at);
  *brush.mutable_box()->mutable_half_extents() = ToVec3(half);
  return request;
}

std::map<std::uint64_t, v1::Entity> AllOfThem(const Client& admin) {
  std::map<std::uint64_t, v1::Entity> all;
  Game(admin).ListEntities({}, [&](const v1::Entity& entity) { all[entity.id()] = entity; });
  return all;
}

TEST(Entities, BadOnesAreRefusedWithTheCauseAndNoneOfTheirBatchIsMade) {
  const GameServer server(kMineWorld, {"--max-entities", "3"});
  const Game game = server.game();
  const v1::Entity good = BoxEntity("chest", kFixed, {}, {1, 1, 1});
  for (const auto& [text, cause] : std::map<std::string, std::string>{
           {"position {}", "needs a kind"},
           {"kind: 'a'", "needs a position"},
           {R"(kind: "a\n" position {})", "control characters"},
           {"kind: 'a' position { x: nan }", "position"},
           {"kind: 'a' position {} rotation {}", "rotation"},
           {"kind: 'a' position {} mode: 9", "mode"},
           {"kind: 'a' position {} mode: ENTITY_MODE_FREE", "needs a shape"},
           {"kind: 'a' position {} shape { sphere_radius: 17 }", "from 0.05 to 16"},
           {"kind: 'a' position {} mode: ENTITY_MODE_WALKER shape { sphere_radius: 1 }", "capsule"},
           {"kind: 'a' position {} goal { place {} }", "can have a goal"},
           {"kind: 'a' position {} mode: ENTITY_MODE_MOVED goal { follow: 'x' }", "only a walker"},
           {"kind: 'a' position {} mode: ENTITY_MODE_MOVED goal { place {} speed: 99 }",
            "goal.speed"},
           {"kind: 'a' position {} velocity { x: 1 }", "only a free entity"},
           {"kind: 'a' position {} data: '" + std::string(70'000, 'a') + "'", "limit is 65536"}}) {
    EXPECT_THAT(ErrorOf([&] { game.Spawn({good, Parsed<v1::Entity>(text)}); }),
                AllOf(HasSubstr("entities[1]: "), HasSubstr(cause)));
  }
  EXPECT_THAT(ErrorOf([&] { game.Spawn({good, good, good, good}); }), HasSubstr("--max-entities"));
  EXPECT_THAT(AllOfThem(server.admin()), testing::IsEmpty());
  const std::uint64_t id = game.Spawn({good}).at(0);
  EXPECT_THAT(ErrorOf([&] { game.ChangeEntity(Sending(id, {})); }), HasSubstr("can have a goal"));
  EXPECT_EQ(ReasonOf([&] { game.ChangeEntity(ChangeOf(id + 1, "remove: true")); }),
            "NO_SUCH_ENTITY");
}

TEST(Entities, FallWithNobodyNearSleepAndWakeWhenTheirGroundGoes) {
  GameServer server(kMineWorld);
  EXPECT_EQ(
      server.Karst({"spawn", "crate", "--at=0,3,0", "--box=0.5,0.5,0.5", "--data", "é\"x"}).out,
      "{\"id\":4294967296}\n");
  server.Karst({"spawn", "shelf", "--at=30,5,0", "--box=2,0.25,2", "--fixed"});
  server.Karst({"spawn", "sign", "--at=60,5,0"});
  const std::uint64_t crate = 4294967296;
  const std::vector<std::uint64_t> ids = server.game().Spawn(
      {BoxEntity("pot", kFree, {30, 9, 0}, {0.5, 0.5, 0.5}), WalkerEntity({90, 2, 0}, 0.3, 1)});
  const auto all_sleep = [&] {
    return Eventually([&] { return server.process().Metric("entities_awake") == 0; }, 30s);
  };
  EXPECT_TRUE(RestsAt(server, crate, 0.5));
  EXPECT_TRUE(RestsAt(server, ids[0], 5.75));
  EXPECT_TRUE(RestsAt(server, ids[1], 0.5));
  EXPECT_TRUE(all_sleep());
  EXPECT_THAT(server.Karst({"entities", "--box=-9,-9,-9,9,9,9"}).out,
              AllOf(StartsWith(R"({"id":4294967296,"kind":"crate","x":)"),
                    testing::EndsWith("\"data\":\"é\\\"x\"}\n")));

  for (const double x : {0, 90})
    server.admin().Submit(Block(v1::OP_SUBTRACT, {x, 0, 0}, {3, 4, 3}));
  EXPECT_EQ(server.Karst({"despawn", std::to_string(crate + 1)}).status, 0);
  EXPECT_TRUE(RestsAt(server, crate, -3.5));
  EXPECT_TRUE(RestsAt(server, ids[0], 0.5));
  EXPECT_TRUE(RestsAt(server, ids[1], -3.5));
  EXPECT_TRUE(all_sleep());

  auto ada = JoinAt(server.As("ada"), {{45, 0, 9}});
  const v1::WorldState state = AwaitState(*ada, [](auto& s) { return s.bodies_size() == 4; });
  EXPECT_EQ(state.bodies(1).kind(), "sign");
  EXPECT_FALSE(state.bodies(1).has_shape());
  EXPECT_EQ(state.bodies(3).shape().capsule().radius(), 0.3);
  EXPECT_EQ(state.players_size(), 0);
  EXPECT_EQ(server.admin().RaycastScene({90, 9, 0}, {0, -1, 0}).id(), ids[1]);
  ada.reset();
  EXPECT_TRUE(all_sleep());
}

TEST(Entities, ThoseJustWithinRangeDoNotFallThroughThoseJustBeyondIt) {
  GameServer server(kMineWorld);
  const auto ada = JoinAt(server.As("ada"), {{0, 0, 0}});
  const std::vector<std::uint64_t> ids = server.game().Spawn(
      {BoxEntity("bridge", kFixed, {172, 9, 0}, {16, 0.05, 3}), WalkerEntity({160, 9.1, 0}, 0.3, 1),
       BoxEntity("crate", kFree, {158, 9.6, 0}, {0.5, 0.5, 0.5})});
  EXPECT_TRUE(RestsAt(server, ids[2], 9.55));
  for (int i = 0; i < 20; ++i, std::this_thread::sleep_for(100ms)) {
    EXPECT_EQ(server.process().Metric("entities_awake"), 3);
    EXPECT_NEAR(PlaceOf(server, ids[1]).y, 9.55, 0.01);
  }
}

TEST(Entities, AllThatWasAcknowledgedOutlastsKillsAndBackups) {
  GameServer server(kMineWorld);
  EXPECT_EQ(RunProgram({"sqlite3", server.dir().Path("world.db"), "PRAGMA user_version"}).out,
            "2\n");
  Random random(7);
  std::map<std::uint64_t, std::string> model;
  std::uint64_t newest = 0;
  const auto data_of = [](const Client& admin) {
    std::map<std::uint64_t, std::string> data;
    for (const auto& [id, entity] : AllOfThem(admin)) data[id] = entity.data();
    return data;
  };
  for (int round = 0; round < 4; ++round) {
    const Game game(server.As("game", Role::kAdmin));
    for (int i = 0; i < 40; ++i) {
      const std::string data(random.Below(3) * 30'000, static_cast<char>(random.Below(256)));
      const int kind = model.empty() ? 0 : random.Below(4);
      if (kind < 2) {
        v1::Entity entity =
            BoxEntity("crate", kind == 0 ? kFree : kFixed, {3 * i, 4, 3 * round}, {1, 1, 1});
        entity.set_data(data);
        const std::uint64_t id = game.Spawn({entity}).at(0);
        EXPECT_GT(id, std::exchange(newest, id));
        model[id] = data;
        continue;
      }
      const auto chosen = std::next(model.begin(), random.Below(static_cast<int>(model.size())));
      v1::EntityChange change = ChangeOf(chosen->first);
      kind == 2 ? change.set_data(chosen->second = data) : change.set_remove(true);
      game.ChangeEntity(change);
      if (change.remove()) model.erase(chosen);
    }
    server.Kill();
    server.Start();
    ASSERT_EQ(data_of(server.As("game", Role::kAdmin)), model);
  }

  // A boat is killed on its way, and goes on from about where it was.
  const Game game(server.As("game", Role::kAdmin));
  const std::uint64_t boat = game.Spawn({BoxEntity("boat", kMoved, {0, 50, 0}, {1, 1, 1})}).at(0);
  model[boat] = "";
  game.ChangeEntity(Sending(boat, {1000, 50, 0}, 5));
  double before = 0;
  ASSERT_TRUE(
      Eventually([&] { return (before = game.ChangeEntity(ChangeOf(boat)).position().x()) > 25; }));
  server.Kill();
  const std::string backup = server.dir().Path("backup.db");
  ASSERT_EQ(RunProgram({"karst-server", "backup", "--store", server.dir().Path("world.db"), "--to",
                        backup})
                .status,
            0);
  {
    const GameServer restored("", {}, backup);
    EXPECT_NEAR(PlaceOf(restored, boat).x, before, 3 * 5);
    EXPECT_TRUE(Eventually([&] { return PlaceOf(restored, boat).x > before + 5; }));
    EXPECT_EQ(data_of(restored.admin()), model);
  }
  EXPECT_EQ(RunProgram({"sqlite3", backup, "PRAGMA user_version"}).out, "4\n");
  EXPECT_EQ(RunProgram({"karst-server", "check", "--store", backup}).status, 0);
  for (const std::string damage : {"DELETE FROM live WHERE kind = 'entity_data'",
                                   "UPDATE live SET bytes = 'x' WHERE kind = 'entity'"}) {
    ASSERT_EQ(RunProgram({"sqlite3", backup, damage}).status, 0);
    EXPECT_THAT(RunProgram({"karst-server", "check", "--store", backup}).err,
                HasSubstr("damaged at"));
  }
}

TEST(Entities, DoorsBlockAndPushLiftsCarryAndTouchesAreHeard) {
  const GameServer server(kMineWorld);
  const Game game = server.game();
  GameStream stream(server.admin(), {});
  const std::vector<std::uint64_t> ids =
      game.Spawn({BoxEntity("door", kMoved, {3, 1.5, 0}, {0.2, 1.5, 4}),
                  BoxEntity("raft", kMoved, {500, 20, 0}, {3, 0.2, 3}),
                  BoxEntity("crate", kFree, {502, 21.5, 2}, {0.3, 0.3, 0.3})});
  const v1::Touch landing = Next(stream, v1::GameEvent::kTouched).touched();
  EXPECT_EQ(std::set({landing.entity(), landing.other()}), std::set({ids[1], ids[2]}));

  const auto ada = JoinAt(server.As("ada"), {{0, 0, 0}});
  int states = 0;
  const double stopped_at =
      AwaitState(*ada,
                 [&](auto&) {
                   ada->Send(Parsed<v1::Input>(++states < 30 ? "move { x: 1 }" : ""));
                   return states > 32;
                 })
          .own()
          .position()
          .x();
  EXPECT_NEAR(stopped_at, 3 - 0.2 - 0.4, 0.02);
  v1::Touch touch;
  while (touch.name().empty()) touch = Next(stream, v1::GameEvent::kTouched).touched();
  EXPECT_EQ(std::pair(touch.entity(), touch.name()), std::pair(ids[0], std::string("ada")));
  game.ChangeEntity(Sending(ids[0], {-3, 1.5, 0}, 6));
  EXPECT_EQ(Next(stream, v1::GameEvent::kArrived).arrived(), ids[0]);
  AwaitState(*ada, [](auto& s) { return std::abs(s.own().position().x() + 3.6) < 0.02; });

  // The raft is asleep, far away. It must be there before the player can fall through it.
  ASSERT_TRUE(RestsAt(server, ids[2], 20.5));
  game.ChangePlayer(Parsed<v1::PlayerChange>("name: 'ada' move_to { x: 501 y: 20.21 }"));
  AwaitState(*ada, [&](auto& s) { return s.own().riding() == ids[1]; });
  v1::EntityChange voyage = Sending(ids[1], {500, 23, 6}, 1.5);
  *voyage.mutable_goal()->mutable_rotation() = Parsed<v1::Quaternion>("y: 1 w: 1");
  game.ChangeEntity(voyage);
  EXPECT_EQ(Next(stream, v1::GameEvent::kArrived).arrived(), ids[1]);
  AwaitState(*ada, [](auto& s) {
    return glm::distance(ToGlm(s.own().position()), {500, 23.2, 5}) < 0.01;
  });
  EXPECT_TRUE(RestsAt(server, ids[2], 23.5));
  EXPECT_LT(glm::distance(PlaceOf(server, ids[2]), {502, 23.5, 4}), 0.6);
}

TEST(Entities, OneThatIsPutElsewhereAsItArrivesStaysThere) {
  const GameServer server(kMineWorld);
  const Game game = server.game();
  GameStream stream(server.admin(), {});
  const std::uint64_t id = game.Spawn({BoxEntity("cart", kMoved, {0, 5, 0}, {1, 1, 1})}).at(0);
  for (int lap = 0; lap < 4; ++lap) {
    game.ChangeEntity(Sending(id, {2, 5, 0}, 9));
    Next(stream, v1::GameEvent::kArrived);
    EXPECT_EQ(PlaceOf(server, id).x, 2);
    EXPECT_FALSE(game.ChangeEntity(ChangeOf(id, "position { y: 5 }")).has_goal());
  }
}

TEST(Entities, ASpawnThatIsTriedAgainAfterAKillMakesNothingMore) {
  GameServer server(kMineWorld);
  const auto spawn = [&](const std::string& kind) {
    grpc::ClientContext context;
    context.AddMetadata("authorization", "Bearer " + server.TokenOf("game", Role::kAdmin));
    context.set_wait_for_ready(true);
    const auto stub = v1::Game::NewStub(
        grpc::CreateChannel(server.process().address(), grpc::InsecureChannelCredentials()));
    v1::EntityPage page;
    const grpc::Status status = stub->Spawn(
        &context,
        Parsed<v1::SpawnRequest>("request_id: 'a' entities { position {} kind: '" + kind + "' }"),
        &page);
    return status.ok() ? std::to_string(page.entities(0).id()) : status.error_message();
  };
  const std::string id = spawn("sign");
  EXPECT_EQ(spawn("sign"), id);
  server.Kill();
  server.Start();
  EXPECT_EQ(spawn("sign"), id);
  EXPECT_THAT(spawn("post"), HasSubstr("already used"));
  EXPECT_EQ(AllOfThem(server.admin()).size(), 1);
}

TEST(Entities, WalkersTakeWaysOfTheirOwnSizeAndFindNewOnesWhenTheGroundChanges) {
  const GameServer server(kMineWorld);
  const Game game = server.game();
  // A wall with a low tunnel through its middle.
  server.admin().Submit(Block(v1::OP_ADD, {10, 0, 0}, {1, 6, 12}));
  server.admin().Submit(Block(v1::OP_SUBTRACT, {10, 0.65, 0}, {2, 0.65, 1}));
  GameStream stream(server.admin(), {});
  const auto ada = JoinAt(server.As("ada"), {{0, 0, 40}});
  const std::vector<std::uint64_t> ids =
      game.Spawn({WalkerEntity({0, 0, 0}, 0.25, 0.7), WalkerEntity({-3, 0, 0}, 0.7, 3)});
  const auto widest_of = [&](std::uint64_t id, glm::dvec3 goal,
                             const std::function<void(glm::dvec3)>& each) {
    game.ChangeEntity(Sending(id, goal, 7));
    double widest = 0;
    AwaitState(*ada, [&](const v1::WorldState& state) {
      const auto body = std::ranges::find(state.bodies(), id, &v1::BodyState::id);
      if (body == state.bodies().end()) return false;
      const glm::dvec3 at = ToGlm(body->position());
      widest = std::max(widest, std::abs(at.z));
      EXPECT_GT(at.y, 0);
      each(at);
      return std::hypot(at.x - goal.x, at.z - goal.z) < 0.8;
    });
    EXPECT_EQ(Next(stream, v1::GameEvent::kArrived).arrived(), id);
    return widest;
  };
  EXPECT_LT(widest_of(ids[0], {20, 0, 0}, [](auto) {}), 2);
  EXPECT_GT(widest_of(ids[1], {16, 0, 5}, [](auto) {}), 12);

  bool is_dug = false;
  EXPECT_GT(widest_of(ids[0], {70, 0, 0},
                      [&](glm::dvec3 at) {
                        if (at.x > 25 && !std::exchange(is_dug, true))
                          server.admin().Submit(Block(v1::OP_SUBTRACT, {55, 0, 0}, {2, 9, 9}));
                      }),
            9);

  game.ChangeEntity(ChangeOf(ids[1], "goal { follow: 'ada' speed: 9 }"));
  for (const glm::dvec3 leader : {glm::dvec3(0, 0, 40), {-5, 0, -20}}) {
    ada->Teleport(leader);
    EXPECT_TRUE(
        Eventually([&] { return glm::distance(PlaceOf(server, ids[1]), leader) < 3; }, 60s));
  }
}

TEST(Entities, AWalkerWithNoWayWaitsAtTheEdgeUntilThereIsABridge) {
  const GameServer server(kMineWorld);
  // An island, in a moat too deep to climb.
  server.admin().Submit(Block(v1::OP_SUBTRACT, {20, 0, 0}, {10, 9, 10}));
  server.admin().Submit(Block(v1::OP_ADD, {20, -5, 0}, {3, 5, 3}));
  GameStream stream(server.admin(), {});
  const auto ada = JoinAt(server.As("ada"), {{0, 0, 40}});
  const std::uint64_t id = server.game().Spawn({WalkerEntity({0, 0, 0}, 0.3, 1)}).at(0);
  server.game().ChangeEntity(Sending(id, {20, 0, 0}, 7));
  EXPECT_TRUE(Eventually([&] { return PlaceOf(server, id).x > 7; }, 60s));
  std::this_thread::sleep_for(2s);
  EXPECT_LT(PlaceOf(server, id).x, 10);
  server.admin().Submit(Block(v1::OP_ADD, {20, -1, 6}, {1.5, 1, 6}));
  EXPECT_EQ(Next(stream, v1::GameEvent::kArrived).arrived(), id);
  EXPECT_TRUE(
      Eventually([&] { return glm::distance(PlaceOf(server, id), {20, 0.5, 0}) < 1; }, 60s));
}

TEST(Entities, OnAPlanetFallAndWalkByTheLocalUp) {
  const GameServer server(
      "cell_size = 0.5\nfield = 'length(x, y, z) - 60'\n[physics]\ngravity_center = [0, 0, 0]");
  GameStream stream(server.admin(), {});
  const auto ada = JoinAt(server.As("ada"), {{0, 0, 60}});
  const std::vector<std::uint64_t> ids = server.game().Spawn(
      {WalkerEntity({61, 0, 0}, 0.3, 1), BoxEntity("crate", kFree, {0, -63, 0}, {0.5, 0.5, 0.5})});
  const glm::dvec3 goal = 60.0 * glm::normalize(glm::dvec3(3, -1, 0));
  server.game().ChangeEntity(Sending(ids[0], goal, 9));
  EXPECT_EQ(Next(stream, v1::GameEvent::kArrived).arrived(), ids[0]);
  EXPECT_TRUE(Eventually([&] { return glm::distance(PlaceOf(server, ids[0]), goal) < 1.5; }, 60s));
  EXPECT_TRUE(RestsAt(server, ids[1], -60.5));
}

}  // namespace
}  // namespace karst::test
