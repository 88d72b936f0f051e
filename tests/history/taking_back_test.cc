// Reverts under smoothing, rollbacks, and logs as brush files, through real servers.
#include <fmt/chrono.h>

#include <thread>

#include "karst/text/moment.h"
#include "tests/history/history_test.h"

namespace karst::test {
namespace {

void SmoothAround(const Client& client, int dabs) {
  Random random(2);
  for (int i = 0; i < dabs; ++i)
    Submit(client, {SphereBrush(v1::OP_SMOOTH, random.Point(1) * glm::dvec3(9, 2, 9), 8)}, "ada");
}

const v1::Brush kCrater = SphereBrush(v1::OP_SUBTRACT, {1, 0, 2}, 5);
const v1::Brush kHut = BoxBrush(v1::OP_ADD, {-4, 2, 0}, {3, 3, 3}, 2);

TEST(TakingBack, WorkUnderSmoothingIsAsIfItHadNeverBeenMade) {
  TestServer server(kWoodedHills);
  const TestServer never(kWoodedHills);
  const Client& client = server.client();
  Submit(client, {kCrater}, "vandal");
  for (const TestServer* each : {&std::as_const(server), &never}) {
    SmoothAround(each->client(), 8);
    Submit(each->client(), {kHut}, "ada");
    SmoothAround(each->client(), 2);
  }
  const Looks spoiled(client);
  const Looks clean(never.client());
  const v1::Receipt revert = client.Revert(WorkOf("vandal"));
  EXPECT_EQ(Looks(client), clean);
  const std::vector<v1::LogEntry> log = WholeLog(client);
  EXPECT_TRUE(log.back().has_amendment());
  EXPECT_EQ(log.back().stroke(), revert.first_seq());
  server.Restart();
  EXPECT_EQ(Looks(server.client()), clean);
  server.client().Undo(About(revert.first_seq()));
  EXPECT_EQ(Looks(server.client()), spoiled);
  server.client().Undo(About(1));
  EXPECT_EQ(Looks(server.client()), clean);
  server.client().Redo(About(1));
  EXPECT_EQ(Looks(server.client()), spoiled);
}

TEST(TakingBack, ADabThatIsRedoneDoesNotBringBackWhatWentMeanwhile) {
  TestServer server(WorldText("y"));
  const Client& client = server.client();
  Submit(client, {kCrater}, "vandal");
  Submit(client, {SphereBrush(v1::OP_SMOOTH, {1, -2, 2}, 9)}, "ada");
  client.Undo(About(2));
  client.Revert(WorkOf("vandal"));
  server.Restart();
  server.client().Redo(About(2));
  EXPECT_NEAR(GroundAt(server.client(), 1, 2), 0, 0.01);
}

TEST(TakingBack, NoOrderOfUndosAndRedosLeavesACopyOfACraterThatIsGone) {
  const TestServer server(WorldText("y"));
  const Client& client = server.client();
  const auto is_flat = [&] { return std::abs(GroundAt(client, 1, 2)) < 0.01; };
  Submit(client, {kCrater}, "vandal");
  client.Undo(About(1));
  client.Redo(About(1));
  const std::uint64_t dab =
      Submit(client, {SphereBrush(v1::OP_SMOOTH, {1, -2, 2}, 9)}, "vandal").last_seq();
  client.Undo(About(3));
  EXPECT_TRUE(is_flat()) << "the dab is newer than the redo";
  client.Redo(About(1));
  EXPECT_FALSE(is_flat());
  client.Revert(WorkOf("vandal"));
  client.Redo(About(dab));
  EXPECT_TRUE(is_flat()) << "the dab went with the crater, and came back alone";
}

TEST(TakingBack, NeitherADabNorABoxGetsRoundMaterialsForAdmins) {
  const GameServer server(std::string(kBedrockBelow) + "field = 'y'");
  const Client ada = server.As("ada");
  v1::Brush slice = SphereBrush(v1::OP_SUBTRACT, {0, -22, 0}, 3);
  *slice.add_within() = RollbackTo(0, Aabb{{0.01, -99, -99}, {0.49, 99, 99}}).area();
  EXPECT_EQ(ReasonOf([&] { Submit(ada, {slice}); }), "PROTECTED");
  Submit(ada, {BoxBrush(v1::OP_ADD, {0, 1, 0}, {1.5, 1.5, 1.5})});
  Submit(server.admin(), {BoxBrush(v1::OP_PAINT, {0, 2.3, 0}, {2, 2, 2}, 2),
                          SphereBrush(v1::OP_SMOOTH, {0, 1, 0}, 6)});
  EXPECT_EQ(ReasonOf([&] { ada.Undo(About(1)); }), "PROTECTED");
}

TEST(Rollback, OfTwoThatCutOneBrushTheLaterIsUndoneFirst) {
  const TestServer server(WorldText("y"));
  const Client& client = server.client();
  Submit(client, {BoxBrush(v1::OP_ADD, {}, {30, 4, 2})});
  const std::uint64_t first =
      client.Rollback(RollbackTo(0, Aabb{{-20, -9, -9}, {-10, 9, 9}})).first_seq();
  const std::uint64_t second =
      client.Rollback(RollbackTo(0, Aabb{{10, -9, -9}, {20, 9, 9}})).first_seq();
  EXPECT_THAT(ErrorOf([&] { client.Undo(About(first)); }),
              HasSubstr("entry 3 has cut the brush of entry 1 again"));
  client.Undo(About(second));
  EXPECT_NEAR(GroundAt(client, -15, 0), 0, 0.01);
  client.Undo(About(first));
  for (const double x : {-15, 15}) EXPECT_NEAR(GroundAt(client, x, 0), 4, 0.01);
}

TEST(TakingBack, ABuilderMayDoSoUnderAnothersDabsAndTheBooksStillAgree) {
  const GameServer server(WorldText("y", "[builders]\nmeasure = true"));
  const Client bo = server.As("bo");
  Submit(bo, {SphereBrush(v1::OP_SUBTRACT, {}, 3)});
  Submit(server.As("ada"), {SphereBrush(v1::OP_SMOOTH, {1, -1, 0}, 5)});
  bo.Undo(About(1));
  EXPECT_NEAR(GroundAt(bo, 0, 0), 0, 0.01);
  double lost = 0;
  for (const v1::LogEntry& entry : WholeLog(server.admin())) {
    for (const v1::Volume& volume : entry.taken()) lost += volume.cubic_metres();
    for (const v1::Volume& volume : entry.replaced()) lost += volume.cubic_metres();
    for (const v1::Volume& volume : entry.placed()) lost -= volume.cubic_metres();
  }
  EXPECT_NEAR(lost, 0, 1e-6);
  EXPECT_EQ(ReasonOf([&] { bo.Undo(About(2)); }), "ROLE_TOO_LOW") << "the dab is still ada's";
  server.As("ada").Undo(About(2));
}

TEST(TakingBack, SucceedsWhileSomebodyGoesOnSmoothingThere) {
  const TestServer server(WorldText("y - 2 * simplex2(7, 2)"));
  Submit(server.client(), {kCrater}, "vandal");
  SmoothAround(server.client(), 30);
  const std::jthread smoother([&](const std::stop_token& stop) {
    const Client ada = server.NewClient();
    while (!stop.stop_requested()) {
      EXPECT_THAT(ErrorOf([&] { SmoothAround(ada, 1); }),
                  testing::AnyOf("(no error)", HasSubstr("being taken back")));
    }
  });
  server.client().Revert(WorkOf("vandal"));
  SmoothAround(server.client(), 1);
  EXPECT_GT(GroundAt(server.client(), 1, 2), -2);
}

TEST(TakingBack, UnderMuchSmoothingIsTooMuchWorkForABuilderButNeverForAnAdmin) {
  const GameServer server(WorldText("y - 2 * simplex2(7, 2)"), {"--max-work-ms=1"});
  Submit(server.As("vandal"), {kCrater});
  SmoothAround(server.As("ada"), 120);
  EXPECT_THAT(ErrorOf([&] { server.As("vandal").Undo(About(1)); }), HasSubstr("--max-work-ms"));
  server.admin().Revert(WorkOf("vandal"));
  EXPECT_GT(GroundAt(server.admin(), 1, 2), -2);
}

TEST(Rollback, InABoxCutsEveryKindOfBrushAtItsSide) {
  const TestServer server(kWoodedHills);
  const Client& client = server.client();
  const auto heights = [&](double x) {
    std::vector<double> row;
    for (int z = -20; z <= 20; ++z) row.push_back(GroundAt(client, x, z));
    return row;
  };
  Submit(client,
         {BoxBrush(v1::OP_ADD, {0, 0, -15}, {9, 7, 2}), SphereBrush(v1::OP_ADD, {0, 3, 15}, 4)});
  const std::uint64_t to = Submit(client, {SphereBrush(v1::OP_SMOOTH, {0, 5, 14}, 7)}).last_seq();
  const std::vector<double> inside = heights(0.5);

  client.Undo(About(1));
  client.Undo(About(2));
  v1::Brush blended = SphereBrush(v1::OP_SUBTRACT, {-1, 0, 0}, 5);
  blended.set_blend(2);
  Submit(client,
         {blended, TorusStamp(v1::OP_ADD, {0, 6, -6}, 24), SphereBrush(v1::OP_LEVEL, {0, 5, 8}, 3),
          SphereBrush(v1::OP_SMOOTH, {0, 0, 2}, 6), PineAt({20, 0, 20}), PineAt({-20, 0, 20}),
          SphereBrush(v1::OP_SUBTRACT, {0, -12, -26}, 4)});
  const Looks before(client);
  const std::vector<double> outside = heights(0.2);
  ASSERT_NE(heights(0.5), inside);

  const v1::Receipt receipt = client.Rollback(RollbackTo(to, Aabb{{0.3, -50, -50}, {50, 50, 50}}));
  EXPECT_THAT(heights(0.5), testing::Pointwise(testing::DoubleNear(1e-3), inside));
  EXPECT_THAT(heights(0.2), testing::Pointwise(testing::DoubleNear(1e-3), outside));
  const v1::RaycastResponse wall = client.Raycast({-3, -12, -26}, {1, 0, 0});
  EXPECT_NEAR(wall.point().x(), 0.3, 0.01);
  EXPECT_NEAR(wall.normal().x(), -1, 0.01);
  EXPECT_EQ(std::ranges::count_if(std::views::values(Looks(client).feet),
                                  [](auto id) { return id < 99; }),
            1);
  EXPECT_EQ(client.Rollback(RollbackTo(receipt.last_seq())).last_seq(), 0);
  client.Undo(About(receipt.first_seq()));
  EXPECT_EQ(Looks(client), before);
}

TEST(Rollback, GoesByAnEntryOrATimeAndNamesWhatIsWrong) {
  const Stoppable server(kWoodedHills);
  const Client& client = *server.client;
  const auto roll = [&](const std::string& to) {
    return server.process->Karst({"rollback", "--to", to});
  };
  const Looks own(client);
  Submit(client, {kHut});
  const Looks with_hut(client);
  std::this_thread::sleep_for(std::chrono::milliseconds(1100));
  const std::time_t evening = std::time(nullptr);
  std::this_thread::sleep_for(std::chrono::milliseconds(5));
  Submit(client, {kCrater});
  EXPECT_EQ(JsonLinesOf(roll(fmt::format("{:%FT%T}Z", fmt::gmtime(evening)))).at(0)["firstSeq"], 3);
  EXPECT_EQ(Looks(client), with_hut);
  JsonLinesOf(roll("0"));
  EXPECT_EQ(Looks(client), own);
  JsonLinesOf(roll(fmt::format("{:%F %T}", fmt::localtime(evening))));
  EXPECT_EQ(Looks(client), with_hut);
  EXPECT_THAT(roll("99").err, HasSubstr("no entry 99"));
  EXPECT_THAT(roll("2999-01-01").err, HasSubstr("has not come yet"));
  EXPECT_THAT(server.process->Karst({"rollback", "--to=0", "--box=9,0,0,1,1,1"}).err,
              HasSubstr("min must be below"));
}

TEST(Moments, AreReadAsPeopleWriteThem) {
  EXPECT_EQ(ParseMoment("17").seq, 17);
  for (const char* text : {"2027-01-31T18:30:00.25Z", "2027-01-31 19:30:00.250+01:00",
                           "2027-1-31t13:30:00.2509 -0500"})
    EXPECT_EQ(ParseMoment(text).time_ms, 1'801'420'200'250) << text;
  for (const char* text : {"", "-1", "last night", "2027-02-30", "31-01-2027", "2027-01-31T25:00",
                           "2027-01-31 6:30pm"})
    EXPECT_THAT(ErrorOf([&] { ParseMoment(text); }), HasSubstr("neither")) << text;
}

TEST(Log, WhatItPrintsMakesTheSameWorldElsewhere) {
  const Stoppable server(kWoodedHills);
  const Client& client = *server.client;
  const std::uint64_t sown = Looks(client).feet.begin()->second;
  Submit(client,
         {TorusStamp(v1::OP_ADD, {9, 9, 9}, 24), TorusStamp(v1::OP_SUBTRACT, {-9, 0, 9}, 24),
          kCrater, kHut, PineAt({25, 0, 25}), PineAt({-25, 0, 25}), FellingOf(sown)});
  SmoothAround(client, 3);
  v1::SubmitRequest measured;
  measured.set_measure(true);
  *measured.add_brushes() = FellingOf(5);
  *measured.add_brushes() = SphereBrush(v1::OP_LEVEL, {15, 3, -15}, 4);
  client.Submit(measured);
  for (const int seq : {1, 3, 4}) client.Undo(About(seq));
  const std::uint64_t to = client.Redo(About(4)).last_seq();
  Submit(client, {SphereBrush(v1::OP_SUBTRACT, {-15, 0, -15}, 6),
                  SphereBrush(v1::OP_RESTORE, {-9, 0, 12}, 3)});
  client.Rollback(RollbackTo(to, Aabb{{-15, -50, -50}, {50, 50, 0}}));

  const Stoppable other(kWoodedHills);
  Submit(*other.client, {SphereBrush(v1::OP_ADD, {900, 0, 0}, 1)});
  const Outcome edit = other.process->Karst({"edit", "-"}, server.process->Karst({"log"}).out);
  EXPECT_EQ(edit.err, "");
  EXPECT_EQ(Looks(*other.client), Looks(client));
  EXPECT_THAT(other.process->Karst({"edit", "-"}, R"({"seq":1,"brsh":{}})").err,
              HasSubstr("line 1: unknown key \"brsh\" in the entry"));
}

}  // namespace
}  // namespace karst::test
