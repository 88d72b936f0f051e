// The index, compacting and migrating, with the real programs.
#include <thread>

#include "tests/history/history_test.h"
#include "tests/support/postgres.h"

namespace karst::test {
namespace {

namespace fs = std::filesystem;

// Enough for several segments. Few are near the origin.
void ScatterMany(const Client& client, int count, std::uint64_t seed = 1) {
  Random random(seed);
  for (std::vector<v1::Brush> batch; count > 0;) {
    batch.push_back(SphereBrush(static_cast<v1::Op>(1 + count % 2),
                                random.Point(1) * glm::dvec3(2000, 4, 2000), 3));
    if (--count % 10'000 == 0) Submit(client, std::exchange(batch, {}), "many");
  }
}

Outcome Upkeep(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), "karst-server");
  return RunProgram(arguments);
}

TEST(Index, SparesAStartTheLogAndIsMadeAgainWhenDamagedOrStale) {
  Stoppable server(kWoodedHills);
  const std::string index = server.store + "-index";
  Submit(*server.client,
         {TorusStamp(v1::OP_ADD, {0, 5, 0}, 96), SphereBrush(v1::OP_SMOOTH, {5, 5, 0}, 6)});
  Upkeep({"backup", "--store", server.store, "--to", server.dir.Path("early.db")});
  ScatterMany(*server.client, 40'000);
  const Looks looks(*server.client);
  server.Stop();
  server.Start();
  EXPECT_LT(server.process->Metric("edit_steps_total"), 16'384);
  EXPECT_EQ(server.process->Metric("pieces"), 40'003);
  EXPECT_EQ(Looks(*server.client), looks);

  // Every 512th byte but for the ends of the files, so that it is found only when a place is read.
  server.Stop();
  for (const auto& file : fs::directory_iterator(index)) {
    std::string bytes = ReadFile(file.path());
    for (std::size_t at = 0; at < bytes.size() * 9 / 10; at += 512) bytes[at] ^= 1;
    std::ofstream(file.path(), std::ios::binary) << bytes;
  }
  server.Start();
  EXPECT_EQ(Looks(*server.client), looks);
  EXPECT_THAT(server.process->err(),
              AllOf(HasSubstr(".segment is damaged"), HasSubstr(".grid is damaged")));

  // Nor need the folder be there to mend it.
  server.Stop();
  server.Start();
  fs::rename(index, server.dir.Path("moved"));
  server.dir.Write("w.db-index", "a file in the folder's way");
  for (const auto& file : fs::directory_iterator(server.dir.Path("moved"))) {
    if (file.path().extension() == ".segment") fs::resize_file(file.path(), 100);
  }
  EXPECT_EQ(Looks(*server.client), looks);
  server.Stop();
  fs::remove(index);
  server.Start();

  // The same store, with another log of the same length.
  server.Stop();
  fs::copy(index, server.dir.Path("stale"));
  fs::rename(server.dir.Path("early.db"), server.store);
  server.Start();
  ScatterMany(*server.client, 40'000, /*seed=*/2);
  const Looks other(*server.client);
  ASSERT_NE(other, looks);
  server.Stop();
  fs::remove_all(index);
  fs::rename(server.dir.Path("stale"), index);
  server.Start();
  EXPECT_EQ(Looks(*server.client), other);
  EXPECT_THAT(server.process->err(), HasSubstr("is not of this log"));
}

TEST(Index, ThatCannotBeWrittenCostsOnlyAWarning) {
  Stoppable server(kWoodedHills);
  server.dir.Write("w.db-index", "a file in the folder's way");
  ScatterMany(*server.client, 20'000);
  const Looks looks(*server.client);
  server.Stop();
  server.Start();
  EXPECT_EQ(Looks(*server.client), looks);
  EXPECT_THAT(server.process->err(), HasSubstr("without its index"));
}

TEST(Index, LosesNothingToKillsWhileItIsWritten) {
  Stoppable server(WorldText("y"));
  Random random(1);
  for (int round = 1; round <= 5; ++round) {
    ScatterMany(*server.client, 20'000, round);
    const v1::Receipt last =
        server.client->Rollback(RollbackTo(100, Aabb{{-2500, -9, -2500}, {-1500, 9, 0}}));
    const double pieces = server.process->Metric("pieces");
    const Looks looks(*server.client);
    std::this_thread::sleep_for(std::chrono::milliseconds(random.Below(60)));
    server.Stop(SIGKILL);
    server.Start();
    ASSERT_EQ(server.client->GetInfo().revision(), last.last_seq());
    ASSERT_EQ(server.process->Metric("pieces"), pieces);
    ASSERT_EQ(Looks(*server.client), looks);
  }
  server.Stop();
  for (const auto& file : fs::directory_iterator(server.store + "-index"))
    EXPECT_EQ(file.path().extension(), ".segment");
}

class OldStores : public testing::TestWithParam<bool> {
 protected:
  std::string Url(const std::string& database) {
    if (!GetParam()) return "";
    if (!postgres_) postgres_.emplace();
    postgres_->Query("CREATE DATABASE " + database);
    return postgres_->url(database);
  }

 private:
  std::optional<Postgres> postgres_;
};

INSTANTIATE_TEST_SUITE_P(Both, OldStores, testing::Bool(),
                         [](const auto& each) { return each.param ? "Postgres" : "Sqlite"; });

TEST_P(OldStores, CompactingDropsWhatIsUndoneOrBuriedAndNothingElse) {
  Stoppable server(kWoodedHills, Url("old"));
  const auto compact = [&] {
    return Upkeep({"compact", "--store", server.store, "--until", "13"});
  };
  {
    const Client& client = *server.client;
    const auto [x, y, z] = Looks(client).feet.lower_bound({15, 0, 0})->first;
    Submit(client,
           {
               TorusStamp(v1::OP_ADD, {0, 20, 0}, 24),            // 1: undone, but has 2's grid
               TorusStamp(v1::OP_ADD, {0, 25, 20}, 24),           // 2
               SphereBrush(v1::OP_SUBTRACT, {9, -15, 9}, 2),      // 3: under 4
               SphereBrush(v1::OP_SUBTRACT, {9, -15, 9}, 6),      // 4
               SphereBrush(v1::OP_SUBTRACT, {-20, 0, -20}, 3),    // 5: under 7
               PineAt({-20, 0, -13}),                             // 6: likewise
               SphereBrush(v1::OP_RESTORE, {-20, 0, -20}, 18),    // 7: then has nothing to do
               SphereBrush(v1::OP_ADD, {x, y + 2, z}, 0.9),       // 8: under 9, but ends a tree
               SphereBrush(v1::OP_SUBTRACT, {x, y + 2.6, z}, 2),  // 9
               SphereBrush(v1::OP_ADD, {-20, 20, 20}, 2),         // 10: under 11
               SphereBrush(v1::OP_ADD, {-20, 20, 20}, 5),         // 11: undone later
           },
           "ada");
    client.Undo(About(1));
    client.Undo(About(2));
    client.Undo(About(11));
    client.Redo(About(2));
  }
  const Looks looks(*server.client);
  EXPECT_THAT(compact().err, HasSubstr("in use"));
  server.Stop();
  EXPECT_EQ(compact().out, "ok: removed 6 log entries up to entry 13; 9 are left\n");
  EXPECT_EQ(Upkeep({"check", "--store", server.store}).out, "ok: 15 log entries\n");
  server.Start();
  const Client& client = *server.client;
  EXPECT_EQ(Looks(client), looks);
  std::vector<std::uint64_t> left;
  for (const v1::LogEntry& entry : WholeLog(client)) left.push_back(entry.seq());
  EXPECT_THAT(left, testing::ElementsAre(2, 4, 8, 9, 10, 11, 13, 14, 15));
  for (const int seq : {1, 3, 4, 12, 13})
    EXPECT_THAT(ErrorOf([&] { client.Undo(About(seq)); }), HasSubstr("compacted up to entry 13"))
        << seq;
  EXPECT_EQ(ReasonOf([&] { client.Rollback(RollbackTo(12)); }), "COMPACTED");
  EXPECT_EQ(client.Rollback(RollbackTo(13)).first_seq(), 16);
  EXPECT_NEAR(GroundAt(client, -20, 20), 25, 0.01);
  EXPECT_THAT(client.Revert(WorkOf("ada")).warnings(0), StartsWith("1 of the brushes stay"));
}

TEST_P(OldStores, CompactingThatIsKilledLeavesTheStoreWhole) {
  Stoppable server(WorldText("y"), Url("old"));
  ScatterMany(*server.client, 20'000);
  server.client->Rollback(RollbackTo(10'000));
  const Looks looks(*server.client);
  const std::uint64_t revision = server.client->GetInfo().revision();
  server.Stop();
  for (int ms = 20;; ms += ms / 2) {
    Process compact({"karst-server", "compact", "--store", server.store});
    std::this_thread::sleep_for(std::chrono::milliseconds(ms));
    if (!compact.Running() && compact.Wait().status == 0) break;
    compact.Signal(SIGKILL);
    compact.Wait();
    ASSERT_EQ(Upkeep({"check", "--store", server.store}).out,
              fmt::format("ok: {} log entries\n", revision));
  }
  server.Start();
  EXPECT_EQ(Looks(*server.client), looks);
  EXPECT_LE(WholeLog(*server.client).size(), 10'001);
  EXPECT_EQ(Submit(*server.client, {SphereBrush(v1::OP_ADD, {}, 1)}).first_seq(), revision + 1);
}

TEST(Index, OfEachServerOfAClusterFollowsWhatTheOthersTakeBack) {
  const Postgres postgres;
  std::array<Stoppable, 2> servers = {Stoppable(kWoodedHills, postgres.url()),
                                      Stoppable(kWoodedHills, postgres.url())};
  const auto expect_alike = [&](std::uint64_t revision) {
    for (const Stoppable& server : servers)
      ASSERT_TRUE(Eventually([&] { return server.client->GetInfo().revision() == revision; }));
    EXPECT_EQ(Looks(*servers[0].client), Looks(*servers[1].client));
    EXPECT_EQ(servers[0].process->Metric("pieces"), servers[1].process->Metric("pieces"));
  };
  Submit(*servers[0].client,
         {SphereBrush(v1::OP_SUBTRACT, {}, 6), SphereBrush(v1::OP_SMOOTH, {3, 0, 0}, 9)});
  ScatterMany(*servers[1].client, 20'000);
  expect_alike(20'002);
  const Looks before(*servers[0].client);
  expect_alike(servers[1].client->Undo(About(1)).last_seq());
  expect_alike(
      servers[0].client->Rollback(RollbackTo(2, Aabb{{0, -99, -999}, {999, 99, 999}})).last_seq());
  servers[1].Stop(SIGKILL);
  servers[1].Start();
  expect_alike(servers[1].client->Rollback(RollbackTo(20'002)).last_seq());
  EXPECT_EQ(Looks(*servers[0].client), before);
}

TEST(Compacting, KeepsAServerFromStartingMeanwhile) {
  const Postgres postgres;
  Stoppable(WorldText("y"), postgres.url()).Stop();
  const std::unique_ptr<Store> compacting = OpenStore(postgres.url());
  EXPECT_TRUE(
      Eventually([&] { return ErrorOf([&] { compacting->KeepServersAway(); }) == "(no error)"; }));
  EXPECT_THAT(Upkeep({"--store", postgres.url(), "--listen", "127.0.0.1:0"}).err,
              HasSubstr("is being compacted"));
}

constexpr char kOldLand[] = R"toml(
cell_size = 1
field = "y - 4 * simplex2(40, 2)"
material = "soil"
materials = [{name = "soil", color = "#111111"}, {name = "brick", color = "#222222"}]
)toml";

// It is 30 m higher in the east, and as much lower in the west.
constexpr char kNewLand[] = R"toml(
seed = 5
cell_size = 1
field = "y - 4 * simplex2(40, 2) - clamp(x / 4, -30, 30)"
material = "sand"
materials = [{name = "sand", color = "#333333"}, {name = "brick", color = "#222222"}, {name = "soil", color = "#111111"}]
)toml";

void Settle(const Client& client) {
  for (const double x : {-400, 400})
    Submit(client, {BoxBrush(v1::OP_ADD, {x, 0, 0}, {3, 6, 3}, 2),
                    BoxBrush(v1::OP_ADD, {x, 7, 0}, {4, 1, 4}, 1)});
  Submit(client,
         {SphereBrush(v1::OP_SUBTRACT, {0, 0, 0}, 6), SphereBrush(v1::OP_SMOOTH, {4, 0, 0}, 9)});
  Game(client).Spawn({BoxEntity("chest", v1::ENTITY_MODE_FIXED,
                                {-400, GroundAt(client, -400, 20) + 0.5, 20}, glm::dvec3(0.5))});
}

TEST_P(OldStores, MigratingCarriesTheLogAndEntitiesAndTellsWhatHasDrifted) {
  Stoppable old(kOldLand, Url("old"));
  Settle(*old.client);
  const std::string log = old.process->Karst({"log"}).out;
  Stoppable fresh(kNewLand);
  Settle(*fresh.client);
  const Looks expected(*fresh.client);
  fresh.Stop();

  fresh.store = GetParam() ? Url("new") : fresh.dir.Path("new.db");
  const std::vector<std::string> command = {
      "migrate", "--store", old.store, "--world", fresh.dir.Path("w.toml"), "--to", fresh.store};
  const std::vector<nlohmann::json> drift = JsonLinesOf(Upkeep(command));
  ASSERT_EQ(drift.size(), 3);
  EXPECT_EQ(drift[0]["now"], "floats");
  EXPECT_EQ(drift[0]["firstSeq"], 1);
  EXPECT_EQ(drift[0]["brushes"], 2);
  EXPECT_EQ(drift[1]["now"], "buried");
  EXPECT_EQ(drift[1]["x"], 400);
  EXPECT_TRUE(drift[2].contains("entity"));
  EXPECT_THAT(Upkeep(command).err, HasSubstr("already"));
  EXPECT_EQ(old.process->Karst({"log"}).out, log);

  fresh.Start();
  EXPECT_EQ(Looks(*fresh.client), expected) << "the dab is of the new ground";
  EXPECT_EQ(fresh.client->Raycast({-400, 99, 0}, {0, -1, 0}).material(), 3)
      << "soil has another id";
  EXPECT_EQ(JsonLinesOf(fresh.process->Karst({"entities", "--box=-500,-99,-99,0,99,99"})).size(),
            1);
  fresh.client->Undo(About(2));
}

TEST_P(OldStores, MigratingCanKeepTheOldGroundBlendedIntoTheNew) {
  Stoppable old(kOldLand, Url("old"));
  Settle(*old.client);
  Stoppable kept(kNewLand);
  const double new_ground = GroundAt(*kept.client, 400, 200);
  kept.Stop();
  kept.store = GetParam() ? Url("new") : kept.dir.Path("new.db");
  EXPECT_THAT(
      JsonLinesOf(Upkeep({"migrate", "--store", old.store, "--world", kept.dir.Path("w.toml"),
                          "--to", kept.store, "--keep", "20", "--blend", "80"})),
      testing::IsEmpty());
  const auto check = [&] {
    const Client& client = *kept.client;
    for (const double x : {-415, 3, 420})
      EXPECT_NEAR(GroundAt(client, x, 1), GroundAt(*old.client, x, 1), 1e-3) << x;
    EXPECT_EQ(client.Raycast({420, 99, 0}, {0, -1, 0}).material(), 3);
    EXPECT_EQ(client.Raycast({400, 99, 200}, {0, -1, 0}).material(), 1);
    EXPECT_NEAR(GroundAt(client, 400, 200), new_ground, 1e-3);
    for (int z = 10; z < 200; z += 2)
      EXPECT_NEAR(GroundAt(client, 400, z), GroundAt(client, 400, z + 2), 3) << z;
    EXPECT_GT(ShowOnce(client, MakeView({400, 20, 60}, 150)).triangles(), 1000);
  };
  kept.Start();
  check();
  // It outlasts a world file with other settings.
  kept.Stop();
  kept.Start({"--world", kept.dir.Write("w.toml", std::string(kNewLand) + "keep_places = true")});
  check();
  kept.Stop();
  kept.Start();
  check();
}

TEST(Migrating, NamesWhatDoesNotSuitAndLeavesNoStore) {
  const Stoppable old(kOldLand);
  Settle(*old.client);
  const auto error = [&](const std::string& world, std::vector<std::string> flags = {}) {
    flags.insert(flags.begin(), {"migrate", "--store", old.store, "--world",
                                 old.dir.Write("n.toml", world), "--to", old.dir.Path("n.db")});
    return Upkeep(flags).err;
  };
  EXPECT_THAT(error("field = 'y'\nmaterials = [{name = 'soil', color = '#111111'}]"),
              HasSubstr("entry 1 of the log uses the material \"brick\""));
  EXPECT_THAT(error("field = 'y'\ncell_size = 2", {"--keep=9"}), HasSubstr("the same cell_size"));
  EXPECT_THAT(error("field = 'y'", {"--keep=-1"}), HasSubstr("from 0 to"));
  EXPECT_THAT(error("field = 'y +'"), HasSubstr("n.toml:1"));
  for (const auto& file : fs::directory_iterator(old.dir.Path()))
    EXPECT_THAT(file.path().filename(), testing::Not(StartsWith("n.db")));
}

}  // namespace
}  // namespace karst::test
