// One client against the rest, on the real server. Time is judged by the work that it counts.
#include "tests/support/calls/greedy.h"

#include <arpa/inet.h>
#include <netinet/in.h>
#include <sys/resource.h>

#include <deque>
#include <filesystem>

#include "karst/player.h"
#include "server/app/listener.h"
#include "tests/support/calls/shown.h"
#include "tests/support/expect.h"
#include "tests/support/paths.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using enum PublicServer::Limits;

using Calls = std::vector<std::unique_ptr<RawClient::Call>>;

constexpr char kSubmit[] = "/karst.v1.Edits/Submit";

std::vector<std::string> Flat(std::vector<std::string> flags = {}) {
  flags.insert(flags.end(), {"--world", SourcePath("server/worlds/flat.toml")});
  return flags;
}

v1::Brush Ball(double x = 0) { return SphereBrush(v1::OP_ADD, {x, 0, 0}, 1); }

// A sanitizer multiplies memory by a factor that is none of our doing.
void ExpectMemoryBelow(const PublicServer& server, const std::string& field, double mib) {
  const auto used = [&] { return server.process().MemoryMib(field); };
  const double bound = kSanitized ? 20 * mib : mib;
  if (field == "VmRSS") Eventually([&] { return used() < bound; }, std::chrono::seconds(20));
  EXPECT_LT(used(), bound) << field;
}

TEST(Greedy, HugeResumedViewsTakeBoundedMemoryAndTakeTurns) {
  const PublicServer server(kDefault, {"--cache-mib=32"});
  const Client other = server.As("other");
  const glm::dvec3 spawn = ToGlm(other.GetInfo().spawn());
  Watcher watcher(other, MakeView(spawn, 100));
  Shown shown;
  shown.Settle(watcher);

  const RawClient greedy = server.Raw("greedy", "viewer");
  Calls views;
  for (int i = 0; i < 32; ++i) {
    views.push_back(greedy.Start("/karst.v1.Terrain/Watch",
                                 WholeViewAtOnce({i * 3e4, 100, 0}, 1e6, 6).SerializeAsString()));
  }
  EXPECT_THAT(views.back()->Finish(), AllOf(StartsWith("8 "), HasSubstr("--max-client-mib")));
  ASSERT_TRUE(views.front()->Read());

  const double before = server.process().Metric("chunks_meshed_total");
  shown.Settle(watcher, Submit(other, {SphereBrush(v1::OP_SUBTRACT, spawn, 3)}).last_seq());
  EXPECT_LT(server.process().Metric("chunks_meshed_total") - before, 500)
      << "of about 100,000 wanted";
  EXPECT_TRUE(Eventually([&] { return server.process().Metric("chunks_queued") == 0; }))
      << "nothing is meshed for a viewer who does not acknowledge";
  ExpectMemoryBelow(server, "VmHWM", 768);
  views.clear();
  EXPECT_TRUE(Eventually([&] { return server.process().Metric("client_bytes") < 2e6; }));
}

TEST(Greedy, CurvesAreChargedByTheirPieces) {
  const PublicServer server(kAdvised, Flat());
  const Client greedy = server.As("greedy");
  EXPECT_THAT(ErrorOf([&] { Submit(greedy, {Scribble({}, 500, 1)}); }), HasSubstr("--max-batch"));
  EXPECT_EQ(server.process().Metric("pieces"), 0);
  int accepted = 0;
  EXPECT_THAT(ErrorOf([&] {
                for (; accepted < 99; ++accepted) Submit(greedy, {Scribble({}, 35, accepted)});
              }),
              HasSubstr("past the limit of 100"));
  EXPECT_THAT(accepted, AllOf(testing::Ge(1), testing::Le(3))) << "the refused one cost nothing";
  server.As("root", "admin").Revert(WorkOf("greedy"));
  Submit(server.As("other"), {Scribble({}, 5, 1)});
  EXPECT_GT(server.process().Metric("pieces"), 20);
}

TEST(Greedy, AnAuthorHoldsOnlySoManyPieces) {
  const PublicServer server(kDefault, Flat({"--max-pieces-per-author=10"}));
  const Client ada = server.As("ada");
  Submit(ada, std::vector(6, Ball()));
  EXPECT_THAT(ErrorOf([&] { Submit(ada, std::vector(6, Ball())); }),
              HasSubstr("--max-pieces-per-author"));
  ada.Undo(About(1, true));
  Submit(ada, std::vector(6, Ball()));
  EXPECT_THAT(ErrorOf([&] { ada.Redo(About(1, true)); }), HasSubstr("--max-pieces-per-author"));
  EXPECT_EQ(Submit(server.As("root", "admin"), std::vector(11, Ball())).first_seq(), 14);
}

TEST(Greedy, UndoneCurvesCostNextToNothingEvenAtTheNextStart) {
  PublicServer server(kDefault, Flat({"--max-pieces-per-author=9999999"}));
  const double at_rest = server.process().MemoryMib("VmRSS");
  for (int i = 0; i < 300; ++i) Submit(server.As("greedy"), {Scribble({0, 20, 0}, 500, i)});
  const double pieces = server.process().Metric("pieces");
  EXPECT_GT(pieces, 2e6);
  server.As("root", "admin").Revert(WorkOf("greedy"));
  EXPECT_EQ(server.process().Metric("pieces"), 0);
  ExpectMemoryBelow(server, "VmRSS", at_rest + 80);

  server.Restart();
  EXPECT_EQ(server.process().Metric("edit_steps_total"), 0);
  ExpectMemoryBelow(server, "VmHWM", at_rest + 80);
  const Client admin = server.As("root", "admin");
  EXPECT_GT(admin.Raycast({0, 20, 0}, {0, -1, 0}).distance(), 19);
  admin.Redo(About(7));
  EXPECT_NEAR(server.process().Metric("pieces"), pieces / 300, pieces / 1000);
}

// Once the `metric` has grown by more than `growth`, the chunk is being meshed.
void ExpectAChunkFullOfCurvesToGiveWay(const std::string& backend, const std::string& metric,
                                       double growth) {
  const PublicServer server(kDefault, Flat(), {"env", "KARST_BACKEND=" + backend});
  std::vector<v1::Brush> scribbles;
  for (int i = 0; i < 12; ++i) scribbles.push_back(Scribble({8, 24, 8}, 500, i));
  Submit(server.As("greedy"), scribbles);
  v1::GetChunksRequest request;
  request.add_keys()->set_y(1);
  const double before = server.process().Metric(metric);
  auto call =
      server.Raw("greedy").Start("/karst.v1.Terrain/GetChunks", request.SerializeAsString());
  ASSERT_TRUE(Eventually([&] { return server.process().Metric(metric) > before + growth; }));

  EXPECT_FALSE(ShowOnce(server.As("other"), MakeView({900, 5, 0}, 20)).hashes().empty());
  EXPECT_EQ(server.process().Metric("chunks_queued"), 1) << "the other's whole view came first";
  const double meshed = server.process().Metric("chunks_meshed_total");
  call.reset();
  EXPECT_TRUE(Eventually([&] { return server.process().Metric("chunks_queued") == 0; }));
  EXPECT_EQ(server.process().Metric("chunks_meshed_total"), meshed);
}

TEST(Greedy, AChunkFullOfCurvesLetsOthersInAndStopsWhenNobodyWantsIt) {
  ExpectAChunkFullOfCurvesToGiveWay("opengl", "meshing_pauses_total", 0);
  ExpectAChunkFullOfCurvesToGiveWay("native", "cpu_seconds_total", 0.3);
}

TEST(Greedy, RedoAndValidationAreChargedByWhatTheyTouch) {
  const PublicServer server(kAdvised, Flat());
  const Client greedy = server.As("greedy");
  Submit(greedy, std::vector(1000, Ball()));
  EXPECT_THAT(ErrorOf([&] { Submit(greedy, std::vector(1000, Ball())); }),
              HasSubstr("--max-edit-rate"));
  EXPECT_EQ(greedy.Undo(About(1, true)).first_seq(), 1001) << "it was paid for when it was made";

  v1::SubmitRequest trial;
  for (int i = 0; i < 1000; ++i) *trial.add_brushes() = Ball();
  trial.set_validate_only(true);
  server.As("trier").Submit(trial);
  EXPECT_THAT(ErrorOf([&] { server.As("trier").Submit(trial); }), HasSubstr("--max-edit-rate"));

  const Client third = server.As("third");
  const std::uint64_t stroke = Submit(third, std::vector(450, Ball())).first_seq();
  int switches = 0;
  EXPECT_THAT(ErrorOf([&] {
                for (; switches < 280; ++switches)
                  switches % 2 == 0 ? third.Undo(About(stroke, true))
                                    : third.Redo(About(stroke, true));
              }),
              HasSubstr("--max-edit-rate"));
  EXPECT_EQ(switches, 11) << "twenty seconds of the rate, and one redo that leaves a debt";
  EXPECT_NO_THROW(Submit(third, {Ball()}));
}

TEST(Greedy, SwitchingCoincidentBrushesTakesLinearWorkAndNoneAtTheNextStart) {
  PublicServer server(kDefault, Flat());
  constexpr int kBrushes = 20'000;
  const Client ada = server.As("ada");
  Submit(ada, std::vector(kBrushes, Ball()));
  for (int i = 0; i < 3; ++i) {
    ada.Undo(About(1, true));
    ada.Redo(About(1, true));
  }
  EXPECT_LE(server.process().Metric("edit_steps_total"), (1 + 3 * 3) * kBrushes);
  server.Restart();
  EXPECT_EQ(server.process().Metric("edit_steps_total"), 0) << "they are all in the index";
}

TEST(Greedy, RaysTakeTurnsAndStopAtTheirDeadline) {
  const PublicServer server(kDefault, {});
  const RawClient greedy = server.Raw("greedy", "viewer");
  const auto cast = [&](int deadline_ms) {
    return greedy.Start("/karst.v1.Terrain/Raycast", EndlessRay().SerializeAsString(),
                        {.deadline_ms = deadline_ms});
  };
  const auto steps = [&] { return server.process().Metric("ray_steps_total"); };
  cast(0)->Finish();
  const double steps_of_one = steps();
  ASSERT_GT(steps_of_one, 50'000);

  Calls rays;
  for (int i = 0; i < 200; ++i) rays.push_back(cast(0));
  const Client other = server.As("other", "viewer");
  const double before = steps();
  EXPECT_TRUE(other.Raycast({0, 2000, 0}, {0, -1, 0}).hit());
  EXPECT_FALSE(ShowOnce(other, MakeView(ToGlm(other.GetInfo().spawn()), 5)).hashes().empty());
  EXPECT_LT(steps() - before, 40 * steps_of_one) << "it did not wait for them all";

  rays.clear();
  ASSERT_TRUE(Eventually([&] { return server.process().Metric("clients") == 0; }));
  for (int i = 0; i < 200; ++i) rays.push_back(cast(2000));
  EXPECT_THAT(rays.back()->Finish(), StartsWith("4 "));
  ASSERT_TRUE(Eventually([&] { return server.process().Metric("clients") == 0; }));
  const double at_deadline = steps();
  server.As("greedy", "viewer").GetInfo();  // In line behind whatever is left of them.
  EXPECT_LE(steps() - at_deadline, 16);
}

TEST(Greedy, AForestOfMillionsTakesNoMoreThanItsViewIsCharged) {
  const TempDir dir;
  std::string rules = "cell_size = 0.5\n";
  for (int i = 0; i < 8; ++i)
    rules += "[[scatter]]\nname = 'k" + std::to_string(i) + "'\nspacing = 4\nsight = 800\n";
  const PublicServer server(kAdvised, {"--world", dir.Write("w.toml", WorldText("y", rules))});
  v1::WatchRequest request;
  *request.mutable_view() = MakeView({0, 5, 0}, 32'000);
  ShowOnce(server.As("bo"), request.view());
  ASSERT_TRUE(Eventually([&] { return server.process().Metric("compiling") == 0; }));
  const double at_rest = server.process().MemoryMib("VmRSS");
  request.mutable_view()->set_objects(1);
  const auto call = server.Raw("ada").Start("/karst.v1.Terrain/Watch", request.SerializeAsString());
  double most = 0;
  int patches = 0;
  for (v1::WatchResponse response; !response.settled(); patches += response.add_patches_size()) {
    response.ParseFromString(call->Read().value());
    most = std::max(most, server.process().MemoryMib("VmRSS"));
    v1::WatchRequest ack;
    ack.set_ack(response.seq());
    call->Write(ack.SerializeAsString());
  }
  EXPECT_GT(patches, 15'000);
  EXPECT_LT(most - at_rest, kSanitized ? 2000 : 64 + 32 + 32)
      << "the client's limit, the cache that all share, and what the threads' heaps keep spare";
}

TEST(Greedy, OneNameCannotTakeAllThePlaces) {
  for (const auto& [limits, share] : {std::pair(kDefault, 384), {kAdvised, 2}}) {
    const PublicServer server(limits, Flat());
    const RawClient greedy = server.Raw("greedy", "player");
    v1::PlayRequest join;
    join.mutable_join();
    Calls players;
    int joined = 0;
    for (int i = 0; i < 512; ++i) {
      players.push_back(greedy.Start("/karst.v1.Simulation/Play", join.SerializeAsString()));
      joined += players.back()->Read() ? 1 : 0;
    }
    EXPECT_EQ(joined, share);
    EXPECT_THAT(players.back()->Finish(), HasSubstr("--max-players-per-client"));
    EXPECT_TRUE(Player(server.As("other", "player"), {}).Poll(std::chrono::minutes(1)));
  }
}

TEST(Greedy, IdleReflectionStreamsTakeFewThreadsAndBlockNobody) {
  const PublicServer server(kAdvised, Flat());
  const auto threads = [&] {
    return std::distance(std::filesystem::directory_iterator(
                             "/proc/" + std::to_string(server.process().pid()) + "/task"),
                         {});
  };
  const auto before = threads();
  const RawClient stranger(server.process().address(), "");
  Calls streams;
  for (int i = 0; i < 4356; ++i)
    streams.push_back(
        stranger.Start("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", {}));
  EXPECT_THAT(streams.back()->Finish(), StartsWith("8 "));
  EXPECT_EQ(Submit(server.As("ada"), {Ball()}).last_seq(), 1);
  EXPECT_TRUE(server.As("ada").IsServing());
  EXPECT_LE(threads(), before + 24);
}

TEST(Greedy, RequestsAreRefusedBeforeTheyAreInflatedOrParsed) {
  const PublicServer server(kAdvised, Flat());
  const double at_rest = server.process().MemoryMib("VmHWM");
  const RawClient stranger(server.process().address(), "");
  const RawClient builder = server.Raw("greedy");
  const std::string bomb = EmptyBrushes(std::size_t{400} << 20);
  const std::string crowd = EmptyBrushes(8 << 20);
  EXPECT_THAT(stranger.Start(kSubmit, bomb, {.gzip = true})->Finish(), StartsWith("16 "));
  EXPECT_THAT(stranger.Start(kSubmit, crowd)->Finish(), StartsWith("16 "));
  EXPECT_THAT(stranger.Start("/grpc.health.v1.Health/Check", bomb, {.gzip = true})->Finish(),
              testing::Not(StartsWith("0 ")));
  EXPECT_THAT(builder.Start(kSubmit, bomb, {.gzip = true})->Finish(), HasSubstr("once inflated"));
  EXPECT_THAT(builder.Start(kSubmit, crowd)->Finish(), HasSubstr("parts; the limit"));
  EXPECT_THAT(builder.Start(kSubmit, "\x12\x05\x08")->Finish(), StartsWith("3 "));
  ExpectMemoryBelow(server, "VmHWM", at_rest + 80);

  v1::SubmitRequest honest;
  for (int i = 0; i < 100; ++i) *honest.add_brushes() = Ball();
  EXPECT_EQ(builder.Start(kSubmit, honest.SerializeAsString(), {.gzip = true})->Finish(), "0 ");
  EXPECT_EQ(builder.Start(kSubmit, std::string(9 << 20, 'x'))->Finish().substr(0, 2), "8 ");
}

TEST(Greedy, AFloodOfConnectionsDoesNoLastingHarm) {
  RaiseDescriptorLimit();
  const PublicServer server(kAdvised, Flat(), {"prlimit", "--nofile=256:1024"});
  rlimit limit{};
  ASSERT_EQ(prlimit(server.process().pid(), RLIMIT_NOFILE, nullptr, &limit), 0);
  EXPECT_EQ(limit.rlim_cur, 1024);

  const Client early = server.As("early");
  early.GetInfo();
  const std::string& address = server.process().address();
  const sockaddr_in target{
      AF_INET, htons(std::stoi(address.substr(address.find(':') + 1))), {htonl(INADDR_LOOPBACK)}};
  std::vector<int> sockets(1100);
  for (int& fd : sockets) {
    fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    ASSERT_EQ(connect(fd, reinterpret_cast<const sockaddr*>(&target), sizeof target), 0);
  }
  char byte = 0;
  EXPECT_EQ(read(sockets.back(), &byte, 1), 0) << "the last is turned away";
  EXPECT_EQ(Submit(early, {Ball()}).last_seq(), 1);
  EXPECT_EQ(server.process().Metric("serving"), 1);
  for (const int fd : sockets) close(fd);
  EXPECT_TRUE(
      Eventually([&] { return ErrorOf([&] { server.As("late").GetInfo(); }) == "(no error)"; }));
}

}  // namespace
}  // namespace karst::test
