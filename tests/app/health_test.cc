#include <arpa/inet.h>
#include <netinet/in.h>

#include <filesystem>

#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/paths.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

class Health : public testing::Test {
 protected:
  // So that only the thread that meshes meets the faults.
  void SetUp() override {
    ASSERT_TRUE(Eventually([&] { return server_.Metric("compiling") == 0; }));
  }

  void Break(const std::string& how) { dir_.Write("fault", how); }

  bool BecomesHealthy(bool healthy) const {
    return Eventually([&] { return client_.IsServing() == healthy; });
  }

  std::string FetchAChunk() const {
    v1::GetChunksRequest request;
    request.add_keys();
    return ErrorOf([&] { client_.GetChunks(request, [](const auto&, std::size_t) {}); });
  }

  void ExpectExit(const std::string& reason) {
    const Outcome outcome = server_.Wait();
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, testing::ContainsRegex("exiting: .*" + reason));
  }

  TempDir dir_;
  ServerProcess server_{
      {"--world", dir_.Write("w.toml", WorldText("y - 3")), "--stuck-seconds=20",
       "--metrics=127.0.0.1:0", "--backend=opengl"},
      {"env", "BROKEN_GPU=" + dir_.Path("fault"), "LD_PRELOAD=" + ProgramPath("libbroken_gpu.so"),
       "ASAN_OPTIONS=verify_asan_link_order=0"}};
  const Client client_{{.address = server_.address()}};
};

TEST_F(Health, AResetIsMendedEvenWhileNobodyAsks) {
  Break("reset");
  EXPECT_TRUE(Eventually([&] { return server_.Metric("gl_context_losses_total") == 1; }));
  EXPECT_EQ(FetchAChunk(), "(no error)");
  EXPECT_TRUE(BecomesHealthy(true));
}

TEST_F(Health, ALostGpuFailsCallsAndTheHealthCheckAndEndsTheProcess) {
  Break("lost");
  EXPECT_TRUE(BecomesHealthy(false));
  EXPECT_EQ(server_.Metric("serving"), 0);
  EXPECT_THAT(FetchAChunk(), HasSubstr("unavailable"));
  ExpectExit("the GPU is lost");
}

TEST_F(Health, AnotherDriverNeverTakesOver) {
  Break("swapped");
  EXPECT_THAT(FetchAChunk(), HasSubstr("unavailable"));
  ExpectExit("only another driver is left");
}

TEST_F(Health, AStuckThreadFailsTheHealthCheckUntilItMovesAndInTheEndTheProcess) {
  Break("stuck");
  EXPECT_TRUE(BecomesHealthy(false));
  Break("");
  EXPECT_TRUE(BecomesHealthy(true));
  Break("stuck");
  ExpectExit("meshing has been stuck");
}

TEST(Listening, AServerThatHasLostItsSocketSaysSo) {
  const TestServer server(WorldText("y"));
  ASSERT_TRUE(server.client().IsServing());
  int shut = 0;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
    const int fd = std::stoi(entry.path().filename());
    int listens = 0;
    socklen_t size = sizeof listens;
    if (getsockopt(fd, SOL_SOCKET, SO_ACCEPTCONN, &listens, &size) == 0 && listens != 0)
      shut += shutdown(fd, SHUT_RDWR) + 1;
  }
  ASSERT_EQ(shut, 1);
  EXPECT_TRUE(Eventually([&] { return !server.client().IsServing(); }));
  EXPECT_THAT(ErrorOf([&] { server.client().GetInfo(); }),
              HasSubstr("the listening socket is lost"));
}

}  // namespace
}  // namespace karst::test
