// What every call is charged, through the table of calls and with no transport.
#include <CLI/CLI.hpp>
#include <sstream>

#include "karst/mesh_grid.h"
#include "karst/text/text.h"
#include "server/app/flags.h"
#include "server/world/raycast.h"
#include "tests/support/calls/fake_call.h"
#include "tests/support/calls/greedy.h"
#include "tests/support/calls/shown.h"
#include "tests/support/expect.h"
#include "tests/support/paths.h"
#include "tests/support/terrain/models.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using namespace std::chrono_literals;

constexpr char kSubmitPath[] = "/karst.v1.Edits/Submit";

Limits AdvisedLimits() {
  std::istringstream lines(ReadFile(SourcePath("docker/public.env")));
  std::vector<std::string> flags;
  for (std::string line; std::getline(lines, line);) {
    if (!line.starts_with("KARST_")) continue;
    for (char& c : line) c = c == '_' ? '-' : static_cast<char>(std::tolower(c));
    flags.push_back("-" + line.substr(line.find('-')));
  }
  ServerOptions options;
  CLI::App app;
  AddServingFlags(app, options);
  app.parse(flags);
  return options.limits;
}

class Accounting : public testing::Test {
 protected:
  HostedWorld& Start(const std::string& field, const Limits& limits = {},
                     const std::string& more = "") {
    process_.emplace(
        ProcessOptions{.access = {.auth_key = key_},
                       .limits = limits,
                       .meshing = {.cache_bytes = 8 << 20, .compiles_on_demand = true}});
    return hosted_.emplace(*process_, dir_.Write("w.toml", WorldText(field, kBedrockBelow + more)),
                           dir_.Path("w.db"));
  }

  std::unique_ptr<FakeCall> Open(const std::string& name, std::string_view path,
                                 const google::protobuf::Message& request,
                                 Role role = Role::kBuilder) {
    return std::make_unique<FakeCall>(*hosted_, Credentials{TokenKey(key_).Mint({name, role}, 1h)},
                                      path, request);
  }

  v1::Receipt Edit(const std::string& name, const v1::Brush& brush, std::uint64_t stroke = 0) {
    v1::SubmitRequest request;
    *request.add_brushes() = brush;
    request.set_stroke(stroke);
    return Open(name, kSubmitPath, request)->Finish<v1::Receipt>();
  }

  double seconds() const { return process_->gate.totals().work_seconds; }
  double mib() const { return static_cast<double>(process_->gate.totals().bytes) / 0x1p20; }

  void AwaitRest() const {
    for (double before = -1;
         std::exchange(before, seconds()) != seconds() || hosted_->scheduler.stats().queued > 0;)
      std::this_thread::sleep_for(150ms);
  }

  TempDir dir_;
  std::string key_ = dir_.Write("key", std::string(32, 'k'));
  std::atomic<std::chrono::steady_clock::time_point> now_;
  std::optional<HostProcess> process_;
  std::optional<HostedWorld> hosted_;
};

TEST_F(Accounting, EveryCallIsChargedForItsWorkAndStopsWhenItsCallerHasGone) {
  HostedWorld& hosted =
      Start("y - 9 * simplex3(30, 6)", {}, "[[scatter]]\nname = 'fern'\nspacing = 1\nsight = 200");
  // An admin's brushes are not checked, but the same name's undo as a builder is.
  for (int i = 0; i < 2; ++i)
    Open("ada", kSubmitPath, PaintOverBedrock(300), Role::kAdmin)->Finish<v1::Receipt>();
  Open("ada", "/karst.v1.Edits/Undo", About(301, true), Role::kAdmin)->Finish<v1::Receipt>();

  struct Case {
    std::shared_ptr<google::protobuf::Message> request;
    bool is_slow;  // It would go on for long after it is cancelled.
  };
  const auto slow = [](auto request) {
    return Case{std::make_shared<decltype(request)>(request), true};
  };
  const auto quick = [](auto request) {
    return Case{std::make_shared<decltype(request)>(request), false};
  };
  v1::RaycastRequest ray = EndlessRay();
  ray.mutable_ray()->mutable_origin()->set_y(8.5);
  v1::SceneRaycastRequest scene_ray;
  *scene_ray.mutable_ray() = ray.ray();
  v1::ListObjectsRequest objects;
  *objects.mutable_box() = CopyOf({}, 2000).box();
  v1::FindPathRequest path;
  *path.mutable_start() = ToVec3(hosted.spawn.At(hosted.world.snapshot()).value());
  *path.mutable_goal() = ToVec3({900, 0, 0});
  v1::WatchRequest watch = WholeViewAtOnce({0, 9, 0}, 30'000, 5);
  watch.mutable_view()->set_objects(1);
  v1::PlayRequest join;
  join.mutable_join();
  v1::GameRequest attend;
  attend.mutable_attend()->set_after_seq(0);
  v1::SpawnRequest spawn;
  for (int i = 0; i < 1000; ++i) {
    spawn.add_entities()->set_kind("sign");
    spawn.mutable_entities(i)->mutable_position()->set_x(1e5 + i);
  }
  const std::map<std::string_view, Case> cases = {
      {"Terrain/GetInfo", quick(v1::GetInfoRequest())},
      {"Terrain/GetFile", quick(v1::GetFileRequest())},
      {"Terrain/GetChunks", slow(RawChunks(100))},
      {"Terrain/Raycast", slow(ray)},
      {"Terrain/Copy", slow(CopyOf({}, 200))},
      {"Terrain/ListObjects", quick(objects)},
      {"Terrain/FindPath", quick(path)},
      {"Terrain/Watch", slow(watch)},
      {"Edits/Submit", slow(PaintOverBedrock(300))},
      {"Edits/Undo", slow(About(1, true))},
      {"Edits/Redo", slow(About(301, true))},
      {"Edits/Revert", slow(WorkOf("ada"))},
      {"Edits/Rollback", quick(RollbackTo(0, Aabb{{9e4, 0, 0}, {1e5, 9, 9}}))},
      {"Edits/ListLog", quick(v1::ListLogRequest())},
      {"Edits/FollowLog", quick(v1::FollowLogRequest())},
      {"Simulation/Play", quick(join)},
      {"Simulation/Spectate", quick(v1::SpectateRequest())},
      {"Simulation/Raycast", slow(scene_ray)},
      {"Game/Attend", quick(attend)},
      {"Game/ListPlayers", quick(v1::ListPlayersRequest())},
      {"Game/ChangePlayer", quick(v1::PlayerChange())},
      {"Game/Spawn", quick(spawn)},
      {"Game/ChangeEntity", quick(v1::EntityChange())},
      {"Game/ListEntities", quick(v1::ListEntitiesRequest())}};

  const Revision revision = hosted.world.snapshot().revision();
  for (const Method& method : Methods()) {
    const std::string_view name = std::string_view(method.path).substr(sizeof "/karst.v1." - 1);
    SCOPED_TRACE(name);
    ASSERT_TRUE(cases.contains(name)) << "give the new call its costliest request here";
    const auto& [request, is_slow] = cases.at(name);
    const double before = seconds();
    const auto call =
        Open("ada", method.path, *request,
             name.starts_with("Game/") || name == "Edits/Rollback" ? Role::kAdmin : Role::kBuilder);
    EXPECT_TRUE(Eventually([&] { return seconds() > before; }, 30s)) << "it is not charged";
    EXPECT_FALSE(is_slow && call->has_ended()) << ErrorOf([&] { call->Finish<v1::Receipt>(); });
    call->HangUp();
    const double at_the_end = seconds();
    AwaitRest();
    EXPECT_LT(seconds() - at_the_end, kSanitized ? 1 : 0.1)
        << "of processor time, after the caller had gone";
    EXPECT_EQ(hosted.world.snapshot().revision(), revision);
    EXPECT_TRUE(Eventually([&] { return mib() == 0; }));
  }
}

TEST_F(Accounting, SlowWorkIsRefusedOnceItHasUsedUpTheClientsTimeAndQuickWorkNever) {
  Limits limits = AdvisedLimits();
  limits.max_work_ms = 25;
  limits.now = [&] { return now_.load(); };
  Start("y", limits);
  EXPECT_THAT(
      ErrorOf([&] { Open("ada", kSubmitPath, PaintOverBedrock(990))->Finish<v1::Receipt>(); }),
      AllOf(HasSubstr("ask for less"), HasSubstr("--max-work-ms")));
  EXPECT_NEAR(seconds(), 0.5, kSanitized ? 0.5 : 0.1);
  EXPECT_EQ(Edit("ada", SphereBrush(v1::OP_SUBTRACT, {}, 2)).last_seq(), 1);
  EXPECT_THAT(
      ErrorOf([&] { Open("bo", "/karst.v1.Terrain/Copy", CopyOf({}, 800))->Finish<v1::Grid>(); }),
      HasSubstr("the box spans 800 m; the limit is 200 m"));
}

TEST_F(Accounting, SlowDraftsAndCopiesHoldUpNobodysEditsRaysOrJoins) {
  Start("y - 9 * simplex3(30, 6)");
  std::vector<std::unique_ptr<FakeCall>> slow;
  for (int i = 0; i < 12; ++i) {
    slow.push_back(Open("greedy " + std::to_string(i), kSubmitPath, PaintOverBedrock(990)));
    slow.push_back(Open("greedy " + std::to_string(i), "/karst.v1.Terrain/Copy", CopyOf({}, 200)));
  }
  v1::RaycastRequest ray;
  *ray.mutable_ray()->mutable_origin() = ToVec3({0, 50, 0});
  *ray.mutable_ray()->mutable_direction() = ToVec3({0, -1, 0});
  EXPECT_EQ(Edit("ada", SphereBrush(v1::OP_SUBTRACT, {}, 2)).last_seq(), 1);
  EXPECT_TRUE(Open("ada", "/karst.v1.Terrain/Raycast", ray)->Finish<v1::RaycastResponse>().hit());
  Open("ada", "/karst.v1.Terrain/GetInfo", v1::GetInfoRequest())->Finish<v1::WorldInfo>();
  EXPECT_EQ(std::ranges::count_if(slow, &FakeCall::has_ended), 0);
}

TEST_F(Accounting, ALongRoadIsMeasuredWhileANeighbourDigsThereAndNeverKeepsThemWaiting) {
  Start("y");
  const auto road = Open("ada", kSubmitPath, LevelledRoad(9000, -2));
  double slowest = 0;  // In the processor time that was charged meanwhile.
  int digs = 0;
  for (; !road->has_ended(); ++digs) {
    const double before = seconds();
    Edit("bo", SphereBrush(v1::OP_ADD, {100, -9, 0.1 * (digs % 9)}, 8));
    slowest = std::max(slowest, seconds() - before);
    std::this_thread::sleep_for(5ms);
  }
  const double section = 6 * 2 + 2 * 2 / std::tan(glm::radians(35.0));
  EXPECT_NEAR(road->Finish<v1::Receipt>().taken(0).cubic_metres(), 9000 * section, 270 * section);
  EXPECT_GT(digs, 20);
  EXPECT_LT(slowest, seconds() / 4);
}

TEST_F(Accounting, UnreadAnswersAreChargedAndNoMoreAreMade) {
  Limits limits = AdvisedLimits();
  limits.max_calls_per_client = 1024;
  limits.max_edit_rate = 1'000'000;
  Start("value3(2, 1) - 0.5", limits);
  std::vector<std::unique_ptr<FakeCall>> calls;
  for (int i = 0; i < 16; ++i)
    calls.push_back(Open("ada", "/karst.v1.Terrain/GetChunks", RawChunks(16, i)));
  AwaitRest();
  EXPECT_GT(mib(), 8);
  EXPECT_LE(mib(), 64);
  EXPECT_EQ(std::ranges::count_if(calls, &FakeCall::has_ended), 0);

  calls.clear();
  v1::SubmitRequest curves;
  for (int i = 0; i < 60; ++i) *curves.add_brushes() = Scribble({0, 900, 0}, 300, i);
  Open("root", kSubmitPath, curves, Role::kAdmin)->Finish<v1::Receipt>();
  for (int i = 0; i < 300; ++i)
    calls.push_back(Open("bo", "/karst.v1.Edits/ListLog", v1::ListLogRequest()));
  EXPECT_THAT(ErrorOf([&] { calls.back()->Finish<v1::LogPage>(); }), HasSubstr("--max-client-mib"));
  EXPECT_NEAR(mib(), 64, 2);
  calls.clear();
  EXPECT_EQ(Open("bo", "/karst.v1.Edits/ListLog", v1::ListLogRequest())
                ->Finish<v1::LogPage>()
                .entries_size(),
            60);
}

TEST_F(Accounting, TenMinutesOfOrdinaryBuildingMeetNoAdvisedLimit) {
  Limits limits = AdvisedLimits();
  limits.now = [&] { return now_.load(); };
  HostedWorld& hosted = Start("y - 6 * perlin2(14, 3) - 0.9 * max(x - 150, 0)", limits);
  const auto wait = [&](std::chrono::milliseconds time) { now_ = now_.load() + time; };
  const auto ground = [&](double x, double z) { return GroundAt(hosted.world.snapshot(), x, z); };
  const auto switch_stroke = [&](const char* path, std::uint64_t stroke) {
    Open("ada", path, About(stroke, true))->Finish<v1::Receipt>();
    wait(700ms);
  };
  const std::array grids = {
      GridFromMesh(Torus(3, 1, 48)), GridFromMesh(Cuboid({}, {4, 4, 4})),
      GridFromMesh(Torus(20, 6, 48), 256),
      Open("ada", "/karst.v1.Terrain/Copy", CopyOf({0, 1, 0}, 40))->Finish<v1::Grid>()};
  Random random(1);
  for (int round = 0; now_.load().time_since_epoch() < 10min; ++round) {
    // Ten times a second, for up to a minute, along a stretch of ground that goes up a steep
    // hillside.
    const v1::Op op = std::array{v1::OP_SMOOTH, v1::OP_SUBTRACT, v1::OP_ADD, v1::OP_LEVEL,
                                 v1::OP_PAINT}[round % 5];
    const int dabs = round == 0 ? 600 : 20 + random.Below(180);
    const double radius = random.Between(1.5, op == v1::OP_SMOOTH ? 10 : 4);
    std::uint64_t stroke = 0;
    for (int i = 0; i < dabs; ++i) {
      Metres at = ground(120 + 0.3 * i, 60 * round);
      at.y = std::max(at.y, -8.0);  // Clear of the bedrock.
      v1::Brush brush = SphereBrush(op, at, radius);
      brush.set_material(op == v1::OP_PAINT ? 1 : 0);
      const v1::Receipt receipt = Edit("ada", brush, stroke);
      if (i == 0) stroke = receipt.first_seq();
      wait(100ms);
    }
    for (int i = 0; i < 2; ++i) {
      switch_stroke("/karst.v1.Edits/Undo", stroke);
      switch_stroke("/karst.v1.Edits/Redo", stroke);
    }
    v1::Brush stamp;
    stamp.set_op(round % 4 == 3 ? v1::OP_REPLACE : v1::OP_ADD);
    *stamp.mutable_stamp()->mutable_grid() = grids[round % 4];
    for (int i = 0; i < 3; ++i) {
      *stamp.mutable_stamp()->mutable_position() = ToVec3(ground(-50 * i, 60 * round));
      stroke = Edit("ada", stamp).first_seq();
      wait(2s);
    }
    switch_stroke("/karst.v1.Edits/Undo", stroke);
  }
  EXPECT_GT(hosted.world.snapshot().revision(), 3500);
  EXPECT_EQ(process_->gate.totals().refused, 0);
}

}  // namespace
}  // namespace karst::test
