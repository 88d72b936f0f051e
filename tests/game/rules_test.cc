// The builders' rules of a world file.
#include "karst/codec/grid.h"
#include "karst/spectator.h"
#include "tests/game/game_test.h"

namespace karst::test {
namespace {

std::string WithRules(const std::string& rules) { return kMineWorld + "[builders]\n" + rules; }

TEST(BuilderRules, MistakesAreNamedWithTheirLines) {
  const auto error = [](const std::string& rules) {
    return ErrorOf([&] { MakeWorld("y", "[builders]\n" + rules); });
  };
  EXPECT_THAT(error("raech = 3"), HasSubstr("did you mean \"reach\""));
  EXPECT_THAT(error("reach = -1"), HasSubstr("reach must be"));
  EXPECT_THAT(error("may_place = ['dirt', 'gold']"), HasSubstr("unknown material \"gold\""));
  EXPECT_THAT(error("may_place = 'dirt'"), HasSubstr("must be a list"));
  EXPECT_THAT(error("approval = true\nmeasure = false"), HasSubstr("approval needs"));
  EXPECT_EQ(error("may_place = []\nundo_seconds = 0"), "(no error)");
}

TEST(BuilderRules, NoShapeGetsRoundReachOrSize) {
  const GameServer server(WithRules("reach = 6\nmax_size = 2"));
  const Client ada = server.As("ada");
  EXPECT_THAT(ErrorOf([&] { ada.Submit(Digging({1, 0, 0})); }), HasSubstr("must be playing"));
  auto player = JoinAt(ada, {{100, 0, 0}});
  const auto reason = [&](const std::string& brush, bool validate_only = false) {
    auto request = Parsed<v1::SubmitRequest>("brushes {" + brush + "}");
    request.set_validate_only(validate_only);
    return ReasonOf([&] { ada.Submit(request); });
  };
  const std::string dig = "op: OP_SUBTRACT ";
  EXPECT_EQ(reason(dig + "sphere { center { x: 107.9 y: 1 } radius: 2 }"), "");
  EXPECT_EQ(reason(dig + "blend: 2 box { center { x: 105 } half_extents { x: 2 y: 2 z: 2 } "
                         "rotation { x: 0.3 y: 0.4 w: 1 } }"),
            "");
  EXPECT_EQ(reason("op: OP_LEVEL sphere { center { x: 96 y: 0.5 } radius: 2 }"), "");
  EXPECT_EQ(reason("op: OP_SMOOTH sphere { center { x: 104 } radius: 2 }"), "");
  for (const std::string& brush : std::vector<std::string>{
           dig + "sphere { center { x: 108.1 y: 1 } radius: 2 }",
           dig + "sphere { center { x: 103 } radius: 2.1 }",
           dig + "blend: 30 sphere { center { x: 103 } radius: 1 }",
           dig + "box { center { x: 103 } half_extents { x: 1 y: 9 z: 1 } }",
           dig + "ellipsoid { center { x: 103 } radii { x: 1 y: 1 z: 9 } }",
           dig + "capsule { start { x: 101 } end { x: 101 y: -90 } radius: 1 }",
           dig + "cylinder { start { x: 101 } end { x: 101 y: -5 } radius: 1 }",
           dig + "spline { points { x: 101 } points { x: 190 } points { x: 102 } radius: 1 }",
           "op: OP_LEVEL levelling { reach: 60 } sphere { center { x: 103 } radius: 1 }",
           "op: OP_LEVEL levelling { reach: 2 bank_degrees: 10 } sphere { center { x: 103 } "
           "radius: 2 }"}) {
    EXPECT_EQ(reason(brush), kForbidden) << brush;
    EXPECT_EQ(reason(brush, /*validate_only=*/true), kForbidden) << brush;
  }
  v1::SubmitRequest stamp =
      Parsed<v1::SubmitRequest>("brushes { op: OP_ADD stamp { position { x: 102 } } }");
  *stamp.mutable_brushes(0)->mutable_stamp()->mutable_grid() = ada.Copy({0, -1, 0}, {2, 1, 2});
  EXPECT_EQ(ReasonOf([&] { ada.Submit(stamp); }), "");
  stamp.mutable_brushes(0)->mutable_stamp()->set_scale(9);
  EXPECT_EQ(ReasonOf([&] { ada.Submit(stamp); }), kForbidden);

  for (const v1::LogEntry& entry : WholeLog(ada)) EXPECT_LE(entry.brush().levelling().reach(), 2);
  v1::SubmitRequest more = Digging({303, 0, 3});
  more.set_stroke(1);
  v1::UndoRequest stroke = Entry(1);
  stroke.set_whole_stroke(true);

  server.admin().Submit(Digging({5000, 0, 0}, 40));
  server.game().ChangePlayer(Parsed<v1::PlayerChange>("name: 'ada' move_to { x: 300 }"));
  EXPECT_THAT(ErrorOf([&] { ada.Undo(Entry(1)); }), HasSubstr("your reach is 6 m"));
  ada.Submit(Digging({303, 0, 0}));
  ada.Submit(more);
  EXPECT_EQ(ReasonOf([&] { ada.Undo(stroke); }), kForbidden) << "one end of it is out of reach";
  player.reset();
  EXPECT_TRUE(Eventually(
      [&] { return ReasonOf([&] { ada.Submit(Digging({303, 0, 0})); }) == kForbidden; }));
}

TEST(BuilderRules, PlantingAndFellingTellNothingOfWhatIsOutOfReach) {
  const GameServer server(
      WithRules("reach = 6\n[[scatter]]\nname = 'pine'\nspacing = 9\ndensity = 0"));
  const Client ada = server.As("ada");
  const auto player = JoinAt(ada, {{0, 0, 0}});
  const auto error = [](const Client& client, const std::string& brush) {
    return ErrorOf([&] { client.Submit(Parsed<v1::SubmitRequest>("brushes {" + brush + "}")); });
  };
  const auto planting = [](const std::string& place) {
    return "op: OP_PLANT object { name: 'pine' position {" + place + "} }";
  };
  EXPECT_EQ(error(server.admin(), planting("x: 90")), "(no error)");
  EXPECT_EQ(error(ada, planting("x: 3")), "(no error)");
  EXPECT_EQ(error(ada, planting("x: 50 y: 1")), error(ada, planting("y: -50")));
  EXPECT_EQ(error(ada, "op: OP_FELL object { id: 1 }"), error(ada, "op: OP_FELL object { id: 7 }"));
  EXPECT_EQ(error(ada, "op: OP_FELL object { id: 2 }"), "(no error)");
}

TEST(BuilderRules, UndoingALongStrokeGivesBackExactlyWhatItsDigsTook) {
  const GameServer server(WithRules("measure = true"));
  const Client ada = server.As("ada");
  Random random(3);
  v1::SubmitRequest digs;
  for (int i = 0; i < 90; ++i)
    *digs.add_brushes() =
        SphereBrush(v1::OP_SUBTRACT, glm::dvec3(22, -9, 2 * i) + random.Point(2), 1.5);
  const v1::Receipt receipt = ada.Submit(digs);
  v1::UndoRequest stroke = Entry(1);
  stroke.set_whole_stroke(true);
  ada.Undo(stroke);
  for (const int material : {kRock, kGold})
    EXPECT_EQ(AmountOf(WholeLog(ada).back().placed(), material),
              AmountOf(receipt.taken(), material));
}

TEST(BuilderRules, NoOperationBringsAMaterialThatMayNotBePlaced) {
  const GameServer server(WithRules("may_place = ['dirt', 'rock']"));
  const Client ada = server.As("ada");
  const auto reason = [&](const v1::SubmitRequest& r) { return ReasonOf([&] { ada.Submit(r); }); };
  const glm::dvec3 vein(22, -6, 0);
  v1::SubmitRequest paste;
  v1::Brush& stamp = *paste.add_brushes();
  *stamp.mutable_stamp()->mutable_grid() = ada.Copy(vein - 1.0, vein + 1.0);
  EXPECT_EQ(reason(Ball(v1::OP_ADD, {0, 3, 0}, 1, kDirt)), "");
  for (const v1::Op op : {v1::OP_ADD, v1::OP_PAINT, v1::OP_SUBTRACT})
    EXPECT_EQ(reason(Ball(op, {0, 3, 0}, 1, kGold)), kForbidden);
  for (const v1::Op op : {v1::OP_ADD, v1::OP_REPLACE}) {
    stamp.set_op(op);
    EXPECT_THAT(ErrorOf([&] { ada.Submit(paste); }), HasSubstr("would place gold"));
  }
  // With no material of its own, a brush would bring the world's back.
  EXPECT_EQ(reason(Digging(vein, 1.5)), "");
  for (const v1::Op op : {v1::OP_ADD, v1::OP_PAINT})
    EXPECT_EQ(reason(Ball(op, vein, 1)), kForbidden);
  EXPECT_EQ(reason(Ball(v1::OP_LEVEL, vein, 1, kRock)), kForbidden);
  EXPECT_EQ(reason(Ball(v1::OP_SMOOTH, vein, 4)), kForbidden);
  EXPECT_THAT(ada.GetInfo().caller().may_not_place(), testing::ElementsAre(0, kGold));
  server.admin().Submit(paste);
}

TEST(BuilderRules, ChangeWithTheirFilesAndOutlastARestart) {
  const TempDir dir;
  const auto region_from = [&](int x) {
    return dir.Write("regions.toml",
                     "[[regions]]\nname = 'town'\nbuilders = []\nmax = [99, 9, 9]\n"
                     "min = [" +
                         std::to_string(x) + ", -9, -9]");
  };
  GameServer server(WithRules("undo_seconds = 1000"), {"--protect", region_from(90)});
  const Client ada = server.As("ada");
  const auto becomes = [](const std::string& reason, const std::function<void()>& call) {
    return Eventually([&] { return ReasonOf(call) == reason; }, 30s);
  };
  ada.Submit(Digging({50, 0, 0}));
  ada.Undo(Entry(1));
  region_from(40);
  EXPECT_TRUE(becomes("PROTECTED", [&] { ada.Submit(Digging({50, 0, 0})); }));

  const std::uint64_t old = ada.Submit(Digging({0, 0, 0})).last_seq();
  std::this_thread::sleep_for(1100ms);
  server.dir().Write("world.toml", WithRules("undo_seconds = 1\nmax_size = 3"));
  EXPECT_TRUE(Eventually([&] { return ada.GetInfo().caller().max_size() == 3; }));
  EXPECT_THAT(ErrorOf([&] { ada.Undo(Entry(old)); }), HasSubstr("undo and redo last 1 s"));
  EXPECT_EQ(ReasonOf([&] { ada.Revert(Parsed<v1::RevertRequest>("filter { author: 'ada' }")); }),
            kForbidden);
  server.admin().Undo(Entry(old));

  server.dir().Write("world.toml", WithRules("max_size = 'big'"));
  dir.Write("regions.toml", "[[regions]");
  EXPECT_TRUE(Eventually([&] {
    const std::string log = server.process().err();
    return log.find("world.toml:") != std::string::npos &&
           log.find("regions.toml:") != std::string::npos;
  }));
  EXPECT_EQ(ReasonOf([&] { ada.Submit(Digging({0, 0, 0}, 4)); }), kForbidden);
  EXPECT_EQ(ReasonOf([&] { ada.Submit(Digging({50, 0, 0})); }), "PROTECTED");

  server.Kill();
  const GameServer again("", {}, server.dir().Path("world.db"));
  EXPECT_EQ(again.As("ada").GetInfo().caller().max_size(), 3);
}

TEST(BuilderRules, NoCallShowsWhatIsOutOfSight) {
  const GameServer server(WithRules("sight = 64"));
  const Client ada = server.As("ada");
  const auto player = JoinAt(ada, {{1000, 0, 0}});
  const auto far_player = JoinAt(server.As("bo"), {{0, 0, 0}});
  server.admin().Submit(Ball(v1::OP_ADD, {1100, 9, 0}, 5));
  server.admin().Submit(Ball(v1::OP_ADD, {1030, 9, 20}, 5));
  const auto chunks = [&](const std::string& key) {
    ada.GetChunks(Parsed<v1::GetChunksRequest>("keys {" + key + "}"), [](auto&&...) {});
  };
  const auto calls = [&](double x) -> std::vector<std::function<void()>> {
    const glm::dvec3 at(x, 1, 0);
    return {[=] { ada.Raycast(at, {0, -1, 0}); },
            [=] { ada.RaycastScene(at, {0, -1, 0}); },
            [=] { ada.Copy(at - 3.0, at); },
            [=] { ada.ListObjects(at - 3.0, at, [](auto&) {}); },
            [=] { ada.FindPath({1000, 0, 0}, at); },
            [=] { chunks("x: " + std::to_string(static_cast<int>(x / 16))); },
            [=] {
              v1::SubmitRequest request = Digging(at);
              request.set_validate_only(true);
              ada.Submit(request);
            },
            [=] {
              v1::ListLogRequest request;
              *request.mutable_filter()->mutable_area()->mutable_min() = ToVec3(at - 3.0);
              *request.mutable_filter()->mutable_area()->mutable_max() = ToVec3(at);
              ada.ListLog(request);
            }};
  };
  for (const auto& call : calls(1020)) EXPECT_EQ(ReasonOf(call), "");
  for (const auto& call : calls(1100)) EXPECT_EQ(ReasonOf(call), kForbidden);
  EXPECT_EQ(ReasonOf([&] { chunks("level: 9"); }), kForbidden);
  EXPECT_FALSE(ada.Raycast({1000, 9, 0}, {1, 0, 0}).hit());
  EXPECT_TRUE(server.admin().Raycast({1000, 9, 0}, {1, 0, 0}).hit());

  const std::vector<v1::LogEntry> log = WholeLog(ada);
  ASSERT_EQ(log.size(), 2);
  EXPECT_FALSE(log[0].has_brush());
  EXPECT_TRUE(log[1].has_brush());
  ada.FollowLog(0, [](const v1::LogEntry& entry) {
    EXPECT_EQ(entry.has_brush(), entry.seq() == 2);
    return entry.seq() < 2;
  });

  Spectator spectator(ada);
  spectator.SetEye(glm::dvec3(0));
  std::optional<Spectator::News> news;
  ASSERT_TRUE(Eventually([&] { return (news = spectator.Poll()) && news->state; }));
  ASSERT_EQ(news->state->players_size(), 1);
  EXPECT_EQ(news->state->players(0).name(), "ada");

  // A view of all that is far away becomes one of what is near, and follows the player.
  Watcher watcher(ada, MakeView({0, 0, 0}, 8000, 0));
  Shown shown;
  const auto is_round = [&](double x) {
    shown.Settle(watcher);
    return !shown.hashes().empty() && std::ranges::all_of(shown.surface(0.5).points, [&](Metres p) {
      return std::abs(p.x - x) < 3 * 64;
    });
  };
  EXPECT_TRUE(is_round(1000));
  server.game().ChangePlayer(Parsed<v1::PlayerChange>("name: 'ada' move_to { x: 3000 }"));
  EXPECT_TRUE(Eventually([&] {
    while (const auto swap = watcher.Poll()) shown.Apply(*swap);
    return std::ranges::all_of(shown.surface(0.5).points,
                               [](Metres p) { return std::abs(p.x - 3000) < 3 * 64; });
  }));
}

TEST(BuilderRules, NothingThatIsSentTellsOfBuriedOre) {
  const GameServer server(WithRules("hide_buried = true\nmeasure = true"));
  const Client ada = server.As("ada");
  const auto has_gold = [](const v1::Grid& grid) {
    return std::ranges::count(DecodeGrid(grid).materials, kGold) > 0;
  };
  server.admin().Submit(Ball(v1::OP_PAINT, {50, -3, 0}, 1.5, kGold));
  for (const double x : {22, 50}) {
    EXPECT_TRUE(has_gold(server.admin().Copy({x - 5, -8, -5}, {x + 5, 2, 5})));
    EXPECT_FALSE(has_gold(ada.Copy({x - 5, -8, -5}, {x + 5, 2, 5})));
    EXPECT_FALSE(has_gold(ada.Copy({x - 1, -4, -1}, {x + 1, -2.5, 1})));
    EXPECT_EQ(ada.Raycast({x, -3, 0}, {0, -1, 0}).material(), 0);
  }
  EXPECT_EQ(ada.GetInfo().seed(), 0);
  v1::SubmitRequest probe = Digging({22, -5, 0});
  probe.set_validate_only(true);
  EXPECT_THAT(ada.Submit(probe).taken(), testing::IsEmpty());
  probe.set_measure(true);
  EXPECT_EQ(ReasonOf([&] { ada.Submit(probe); }), kForbidden);

  // Others dig, and take it back.
  const Client bo = server.As("bo");
  EXPECT_GT(AmountOf(bo.Submit(Digging({22, -5, 0})).taken(), kGold), 4);
  EXPECT_TRUE(has_gold(ada.Copy({17, -8, -5}, {27, 2, 5}))) << "air touches it now";
  bo.Undo(Entry(2));
  ada.Submit(Ball(v1::OP_ADD, {50, 0, 0}, 0.8, kDirt));
  ada.Submit(Ball(v1::OP_SMOOTH, {50, 0, 0}, 4));
  const std::vector<v1::LogEntry> log = WholeLog(ada);
  ASSERT_EQ(log.size(), 5);
  for (int i = 0; i < 3; ++i) {
    EXPECT_EQ(log[i].change_case(), v1::LogEntry::CHANGE_NOT_SET);
    EXPECT_EQ(log[i].taken_size() + log[i].placed_size(), 0);
  }
  EXPECT_TRUE(has_gold(WholeLog(server.admin())[4].brush().smoothed()));
  EXPECT_FALSE(has_gold(log[4].brush().smoothed()));
  for (const char* filter : {"filter { author: 'bo' }", "filter { stroke: 2 }"})
    EXPECT_EQ(ReasonOf([&] { ada.ListLog(Parsed<v1::ListLogRequest>(filter)); }), kForbidden);
  EXPECT_EQ(ReasonOf([&] {
              ada.ListLog(Parsed<v1::ListLogRequest>("filter { area { max { x: 1 } } }"));
            }),
            kForbidden);
}

// The model is the terrain itself: a cold look at what is left must differ from the start by
// exactly what the entries say.
TEST(BuilderRules, MeasuredAmountsAddUpExactlyWhateverIsDoneInWhateverOrder) {
  const GameServer server(WithRules("measure = true"));
  const Client ada = server.As("ada");
  const glm::dvec3 middle(20, -2, 0);
  v1::SubmitRequest all_of_it;
  *all_of_it.add_brushes() = Parsed<v1::Brush>(
      "op: OP_SUBTRACT box { center { x: 20 y: -2 } half_extents { x: 4.4 y: 4.4 z: 4.4 } }");
  all_of_it.set_validate_only(true);
  all_of_it.set_measure(true);
  const v1::Receipt at_first = ada.Submit(all_of_it);
  EXPECT_NEAR(AmountOf(at_first.taken(), kGold), 4 * 4.4 * 8.8, 0.5);

  const v1::Receipt ball = ada.Submit(Digging({22, -4, 0}, 1.5));
  EXPECT_NEAR(AmountOf(ball.taken(), kGold), VolumeOfBall(1.5), 0.01 * VolumeOfBall(1.5));
  Random random(31);
  std::uint64_t last = 1;
  for (int i = 0; i < 80; ++i) {
    const std::array ops = {v1::OP_SUBTRACT, v1::OP_SUBTRACT, v1::OP_ADD, v1::OP_PAINT,
                            v1::OP_SMOOTH};
    v1::SubmitRequest request = Ball(ops[random.Below(5)], middle + random.Point(1.5),
                                     random.Between(0.3, 1.5), random.Below(3));
    if (random.Below(3) == 0) request.mutable_brushes(0)->set_blend(0.4);
    const v1::UndoRequest earlier = Entry(1 + random.Below(static_cast<int>(last)));
    const int kind = random.Below(5);
    const std::string reason = ReasonOf([&] {
      last = (kind == 0   ? ada.Redo(earlier)
              : kind == 1 ? ada.Undo(earlier)
                          : ada.Submit(request))
                 .last_seq();
    });
    ASSERT_THAT(reason, testing::AnyOf("", "NOTHING_TO_DO"));
  }
  const v1::Receipt at_last = ada.Submit(all_of_it);
  const std::vector<v1::LogEntry> log = WholeLog(ada);
  EXPECT_GT(std::ranges::count_if(log, [](auto& e) { return e.has_undo() && e.placed_size() > 0; }),
            3);
  for (const int material : {kDirt, kRock, kGold}) {
    double lost = 0;
    for (const v1::LogEntry& entry : log) {
      lost += AmountOf(entry.taken(), material) + AmountOf(entry.replaced(), material) -
              AmountOf(entry.placed(), material);
    }
    EXPECT_NE(lost, 0);
    EXPECT_EQ(lost, AmountOf(at_first.taken(), material) - AmountOf(at_last.taken(), material))
        << material;
  }
}

}  // namespace
}  // namespace karst::test
