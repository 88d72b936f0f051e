// The game's stream, its verdicts, and its commands to players.
#include <future>

#include "tests/game/game_test.h"
#include "tests/support/postgres.h"

namespace karst::test {
namespace {

using Event = v1::GameEvent;

std::string Judged(int ms) {
  return kMineWorld + "[builders]\napproval = true\napproval_ms = " + std::to_string(ms) + "\n";
}

void Command(const GameServer& server, const std::string& change) {
  server.game().ChangePlayer(Parsed<v1::PlayerChange>("name: 'ada' " + change));
}

TEST(TheGame, IsOnlyForAdmins) {
  const GameServer server(kMineWorld);
  const Client ada = server.As("ada");
  const Game game(ada);
  v1::SubmitRequest forged = Digging({});
  forged.set_on_behalf_of("bo");
  for (const auto& call : std::vector<std::function<void()>>{
           [&] { GameStream(ada, {}); }, [&] { game.ListPlayers(); },
           [&] { game.ChangePlayer({}); }, [&] { game.Spawn({{}}); },
           [&] { game.ChangeEntity({}); }, [&] { game.ListEntities({}, {}); },
           [&] { ada.Submit(forged); }})
    EXPECT_EQ(ReasonOf(call), "ROLE_TOO_LOW");
  server.admin().Submit(forged);
  EXPECT_EQ(WholeLog(ada).at(0).author(), "bo");
}

TEST(TheGame, HearsWhoComesGoesCrossesAndSpeaks) {
  const GameServer server(kMineWorld);
  const auto early = JoinAt(server.As("bo"), {{-50, 0, 0}});
  GameStream stream(server.admin(),
                    Parsed<v1::Attendance>("areas { areas { name: 'gate' box { min { x: 3 y: -1 z: "
                                           "-5 } max { x: 5 y: 3 z: 5 } } } }"));
  EXPECT_EQ(stream.Poll().value().welcome().players(0).name(), "bo");
  auto ada = JoinAt(server.As("ada"), {{0, 0, 0}});
  EXPECT_EQ(Next(stream, Event::kJoined).joined().name(), "ada");
  AwaitState(*ada, [&](const v1::WorldState& state) {
    ada->Send(Parsed<v1::Input>("move { x: 1 }"));
    return state.own().position().x() > 6;
  });
  for (const bool entered : {true, false}) {
    const v1::Crossing crossing = Next(stream, Event::kCrossed).crossed();
    EXPECT_EQ(std::tuple(crossing.area(), crossing.player().name(), crossing.entered()),
              std::tuple("gate", "ada", entered));
  }
  stream.SetAreas(Parsed<v1::Areas>(
      "areas { name: 'west' box { min { x: -60 y: -1 z: -5 } max { x: -40 y: 3 z: 5 } } }"));
  EXPECT_EQ(Next(stream, Event::kCrossed).crossed().player().name(), "bo");

  ada->Say(Parsed<v1::Note>(R"(text: "hello" data: "\377\000")"));
  const v1::Said said = Next(stream, Event::kSaid).said();
  EXPECT_EQ(said.player().name() + said.note().text() + said.note().data(),
            std::string("adahello\377\0", 10));
  ada.reset();
  EXPECT_GT(Next(stream, Event::kLeft).left().position().x(), 6);

  early->Say(Parsed<v1::Note>("text: '" + std::string(5000, 'a') + "'"));
  EXPECT_THAT(ErrorOf([&] { AwaitState(*early, [](auto&) { return false; }); }),
              HasSubstr("the limit is 4096"));
  const auto chatterer = JoinAt(server.As("cy"), {});
  for (int i = 0; i < 2000; ++i) chatterer->Say({});
  EXPECT_THAT(ErrorOf([&] { AwaitState(*chatterer, [](auto&) { return false; }); }),
              HasSubstr("send fewer"));
}

TEST(TheGame, MovesPushesFreezesTellsAndKicks) {
  GameServer server(kMineWorld, {"--fly-role", "admin"});
  EXPECT_EQ(ReasonOf([&] { Command(server, "move_to {} data: 'x'"); }), "NO_SUCH_PLAYER");
  EXPECT_THAT(ErrorOf([&] { Command(server, "traits { walk_speed: 900 }"); }),
              HasSubstr("walk_speed must be"));
  auto ada = JoinAt(server.As("ada"), {{0, 0, 0}});
  EXPECT_EQ(server.Karst({"move", "ada", "--to=40,0,7"}).status, 0);
  AwaitState(*ada, [](auto& s) { return s.own().grounded() && s.own().position().x() == 40; });
  EXPECT_THAT(server.Karst({"players"}).out,
              AllOf(HasSubstr(R"("name":"ada","x":40.0,)"), HasSubstr(R"("z":7.0})")));
  EXPECT_EQ(server.Karst({"move", "ada", "--push=0,14,0"}).status, 0);
  double highest = 0;
  AwaitState(*ada, [&](auto& s) {
    highest = std::max(highest, s.own().position().y());
    return highest > 1 && s.own().grounded();
  });
  EXPECT_NEAR(highest, 14 * 14 / (2 * 9.81), 1);

  const auto speed_with = [&](const std::string& input) {
    int states = 0;
    return ToGlm(AwaitState(*ada,
                            [&](auto&) {
                              ada->Send(Parsed<v1::Input>(input));
                              return ++states > 12;
                            })
                     .own()
                     .velocity());
  };
  EXPECT_EQ(speed_with("fly: true move { y: 1 }").y, 0);
  Command(server, "traits { walk_speed: 1.25 fly_speed: 3 }");
  Command(server, "traits { may_fly: true } tell { text: 'wings' }");
  EXPECT_NEAR(speed_with("move { x: 1 }").x, 1.25, 1e-9);
  EXPECT_NEAR(speed_with("fly: true move { y: 1 }").y, 3, 1e-9);
  EXPECT_EQ(ada->rules().walk_speed(), 1.25);
  EXPECT_FALSE(ada->rules().no_flying());
  EXPECT_EQ(ada->TakeNotes().at(0).text(), "wings");

  // Neither teleporting nor joining again thaws a player.
  Command(server, "traits { frozen: true }");
  const glm::dvec3 place =
      ToGlm(AwaitState(*ada, [](auto& s) { return s.own().held(); }).own().position());
  ada->Teleport({0, 0, 0});
  EXPECT_EQ(speed_with("move { x: 1 } jump: true"), glm::dvec3(0));
  EXPECT_EQ(server.Karst({"kick", "ada", "--reason", "too loud"}).status, 0);
  EXPECT_THAT(ErrorOf([&] { AwaitState(*ada, [](auto&) { return false; }); }),
              HasSubstr("removed you: too loud"));
  ada = std::make_unique<Player>(server.As("ada"), Parsed<v1::Join>("position { x: -9 }"));
  EXPECT_EQ(speed_with("move { x: 1 }"), glm::dvec3(0));
  EXPECT_LT(glm::distance(ToGlm(server.game().ListPlayers().at(0).position()), place), 0.1);
  Command(server, "traits { frozen: false walk_speed: 0 }");
  AwaitState(*ada, [](auto& s) { return s.own().grounded(); });
  EXPECT_NEAR(speed_with("move { x: 1 }").x, 4.5, 1e-9);
}

TEST(TheGame, FindsPlayersWhereTheyLeftWithItsDataAfterAKill) {
  GameServer server("keep_places = true\n" + kMineWorld);
  JoinAt(server.As("ada"), {{77, 0, 5}});
  std::this_thread::sleep_for(2500ms);
  Command(server, R"(data: "\000bag" traits { run_speed: 2 })");
  server.Kill();
  server.Start();
  const auto ada = JoinAt(server.As("ada"), {});
  EXPECT_EQ(AwaitState(*ada, [](auto&) { return true; }).own().position().x(), 77);
  EXPECT_EQ(ada->rules().run_speed(), 2);
  EXPECT_EQ(Game(server.As("game", Role::kAdmin))
                .ChangePlayer(Parsed<v1::PlayerChange>("name: 'ada'"))
                .data(),
            std::string("\0bag", 4));
}

TEST(TheGame, JudgesEachEditUndoAndRedoKnowingWhatItWouldTake) {
  const GameServer server(Judged(10'000));
  const Client ada = server.As("ada");
  EXPECT_EQ(ReasonOf([&] { ada.Submit(Digging({})); }), "GAME_SILENT");
  GameStream stream(server.admin(), Parsed<v1::Attendance>("judges: true"));
  const auto judged = [&](const std::function<void()>& call, const std::string& why) {
    auto outcome = std::async(std::launch::async, ErrorOf, call);
    const v1::Proposal proposal = Next(stream, Event::kProposal).proposal();
    const std::uint64_t before = server.admin().GetInfo().revision();
    EXPECT_EQ(proposal.revision(), before) << "nothing is stored until the verdict";
    why.empty() ? stream.Accept(proposal) : stream.Refuse(proposal, why);
    EXPECT_THAT(outcome.get(), HasSubstr(why.empty() ? "(no error)" : why));
    EXPECT_EQ(server.admin().GetInfo().revision(), before + why.empty());
    return proposal;
  };
  v1::SubmitRequest dig = Digging({22, -6, 0});
  dig.set_request_id("once");
  judged([&] { ada.Submit(dig); }, "You need a better pick.");
  const v1::Proposal proposal = judged([&] { ada.Submit(dig); }, "");
  const double gold = AmountOf(proposal.taken(), kGold);
  EXPECT_EQ(proposal.author(), "ada");
  EXPECT_NEAR(gold, VolumeOfBall(1), 0.05);
  EXPECT_EQ(AmountOf(Next(stream, Event::kEntry).entry().taken(), kGold), gold);
  EXPECT_EQ(AmountOf(ada.Submit(dig).taken(), kGold), gold) << "a retry is not judged again";

  judged([&] { ada.Undo(Entry(1)); }, "You have spent it.");
  judged([&] { ada.Revert(Parsed<v1::RevertRequest>("filter { author: 'ada' }")); }, "No.");
  EXPECT_EQ(AmountOf(judged([&] { ada.Undo(Entry(1)); }, "").placed(), kGold), gold);
  EXPECT_EQ(AmountOf(Next(stream, Event::kEntry).entry().placed(), kGold), gold);
  EXPECT_EQ(judged([&] { ada.Redo(Entry(1)); }, "").redo().seqs(0), 1);

  // While the game thinks, another takes half of it. So it is asked again.
  auto second = std::async(std::launch::async, [&] { return ada.Submit(Digging({22, -6, 9})); });
  const v1::Proposal stale = Next(stream, Event::kProposal).proposal();
  server.admin().Submit(
      Parsed<v1::SubmitRequest>("brushes { op: OP_SUBTRACT box { center { x: 22 y: -4 z: 9 } "
                                "half_extents { x: 3 y: 2 z: 3 } } }"));
  stream.Accept(stale);
  const v1::Proposal fresh = Next(stream, Event::kProposal).proposal();
  EXPECT_NEAR(AmountOf(fresh.taken(), kGold), gold / 2, 0.05);
  stream.Accept(fresh);
  EXPECT_EQ(AmountOf(second.get().taken(), kGold), AmountOf(fresh.taken(), kGold));

  const Referee newer(server.admin());
  EXPECT_EQ(ReasonOf([&] { Next(stream, Event::kProposal); }), "JOINED_ELSEWHERE");
  ada.Submit(Digging({}));
}

TEST(TheGame, WhenSlowStopsOnlyBuildersEdits) {
  const GameServer server(Judged(3000));
  GameStream stream(server.admin(), Parsed<v1::Attendance>("judges: true"));
  constexpr int kBuilders = 24;  // More than there are threads for edits.
  std::vector<std::future<std::string>> edits;
  std::vector<v1::Proposal> proposals;
  for (int i = 0; i < kBuilders; ++i) {
    edits.push_back(std::async(std::launch::async, [&, i] {
      return ReasonOf([&] { server.As(std::to_string(i)).Submit(Digging({9 * i, 0, 0})); });
    }));
  }
  while (proposals.size() < kBuilders)
    proposals.push_back(Next(stream, Event::kProposal).proposal());
  server.admin().Submit(Digging({0, 0, 99}));
  EXPECT_EQ(WholeLog(server.As("ada")).size(), 1);
  EXPECT_EQ(edits[0].wait_for(0s), std::future_status::timeout) << "all that went on meanwhile";
  for (auto& edit : edits) EXPECT_EQ(edit.get(), "GAME_SILENT");
  for (const v1::Proposal& late : proposals) stream.Accept(late);
  EXPECT_EQ(server.admin().Submit(Digging({0, 0, 199})).last_seq(), 2);
}

TEST(TheGame, HearsEachEntryOnceAcrossKills) {
  GameServer server(kMineWorld);
  server.admin().Submit(Digging({}));
  EXPECT_EQ(ReasonOf([&] { GameStream(server.admin(), Parsed<v1::Attendance>("after_seq: 2")); }),
            "UNKNOWN_REVISION");
  GameStream stream(server.admin(), {});
  for (int round = 0; round < 3; ++round) {
    v1::SubmitRequest many;
    for (int i = 0; i < 2500; ++i) *many.add_brushes() = SphereBrush(v1::OP_ADD, {i, 0, round}, 1);
    server.As("ada").Submit(many);
    server.Kill();
    server.Start();
  }
  for (std::uint64_t seq = 2; seq <= 7501; ++seq)
    ASSERT_EQ(Next(stream, Event::kEntry).entry().seq(), seq);
  server.As("ada").Submit(Digging({}));
  EXPECT_EQ(Next(stream, Event::kEntry).entry().seq(), 7502);
}

// A builder has enough for three balls, and tries for twelve at once, on both servers.
TEST(TheGame, JudgesForAWholeClusterAndNobodySpendsTwice) {
  const Postgres postgres;
  const std::string world = Judged(5000) + "reach = 30";
  GameServer first(world, {}, postgres.url());
  GameServer second("", {}, postgres.url());
  EXPECT_EQ(ReasonOf([&] { second.game().ListPlayers(); }), "NOT_SIMULATING");
  std::vector<std::uint64_t> ids;
  {
    const auto player = JoinAt(first.As("ada"), {{0, 0, 0}});
    GameStream stream(first.admin(), Parsed<v1::Attendance>("judges: true"));
    v1::SubmitRequest trial = Digging({3, 0, 0});
    trial.set_validate_only(true);
    ASSERT_TRUE(
        Eventually([&] { return ReasonOf([&] { second.As("ada").Submit(trial); }).empty(); }));
    EXPECT_THAT(ErrorOf([&] { second.As("ada").Submit(Digging({99, 0, 0})); }),
                HasSubstr("your reach"));

    std::vector<std::future<std::string>> edits;
    for (int i = 0; i < 12; ++i) {
      edits.push_back(std::async(std::launch::async, [&, i] {
        // So many brushes make a proposal that the relay must split.
        v1::SubmitRequest request = Ball(v1::OP_ADD, {4 * i - 24, 9, 0}, 0.6, kDirt);
        for (int k = 0; k < 150; ++k)
          *request.add_brushes() = SphereBrush(v1::OP_SUBTRACT, {0, 20, 0}, 0.1);
        return ReasonOf([&] { (i % 4 == 0 ? first : second).As("ada").Submit(request); });
      }));
    }
    int built = 0;
    const auto is_over = [](auto& edit) { return edit.wait_for(0s) == std::future_status::ready; };
    while (!std::ranges::all_of(edits, is_over)) {
      const Event event = stream.Poll(20ms).value_or(Event());
      built += event.entry().placed_size();
      if (!event.has_proposal()) continue;
      EXPECT_EQ(event.proposal().brushes_size(), 151);
      built < 3 ? stream.Accept(event.proposal()) : stream.Refuse(event.proposal(), "No dirt.");
    }
    std::multiset<std::string> reasons;
    for (auto& edit : edits) reasons.insert(edit.get());
    EXPECT_EQ(reasons.count(""), 3);
    EXPECT_EQ(reasons.count("GAME_REFUSED"), 9);
    ids = first.game().Spawn({BoxEntity("chest", v1::ENTITY_MODE_FIXED, {1, 2, 3}, {1, 1, 1})});
  }

  first.dir().Write("world.toml", world + "\nmax_size = 1");
  EXPECT_TRUE(Eventually([&] { return second.As("ada").GetInfo().caller().has_max_size(); }));
  first.Kill();
  ASSERT_TRUE(Eventually([&] { return second.process().Metric("simulating") == 1; }));
  const Referee referee(second.admin());
  const auto player = JoinAt(second.As("ada"), {{9, 0, 0}});
  AwaitState(*player, [&](auto& state) {
    return state.bodies_size() == 1 && state.bodies(0).id() == ids[0];
  });
  second.As("ada").Submit(Digging({12, 0, 0}));
}

}  // namespace
}  // namespace karst::test
