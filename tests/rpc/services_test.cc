#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <future>
#include <thread>

#include "client/sdk/calls/connection.h"
#include "karst/player.h"
#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using namespace std::chrono_literals;

class Services : public testing::Test {
 protected:
  // The status code and the message of a call that must fail.
  static std::string Refusal(const std::function<void()>& call) {
    try {
      call();
    } catch (const ClientError& error) {
      return std::to_string(error.code()) + " " + error.what();
    }
    return "(no error)";
  }

  // One message each way, in protobuf's wire format, for services whose stubs we lack.
  std::string CallRaw(const std::string& method, const std::string& request) {
    grpc::GenericStub stub(
        grpc::CreateChannel(server_.address(), grpc::InsecureChannelCredentials()));
    grpc::Slice slice(request);
    const grpc::ByteBuffer in(&slice, 1);
    grpc::ByteBuffer out;
    grpc::ClientContext context;
    std::promise<grpc::Status> done;
    stub.UnaryCall(&context, method, {}, &in, &out,
                   [&](const grpc::Status& s) { done.set_value(s); });
    EXPECT_TRUE(done.get_future().get().ok());
    EXPECT_TRUE(out.DumpToSingleSlice(&slice).ok());
    return {slice.begin(), slice.end()};
  }

  TestServer server_{WorldText("y - 3")};
  const Client& client_ = server_.client();
};

TEST_F(Services, HealthAndReflectionAnswer) {
  EXPECT_EQ(CallRaw("/grpc.health.v1.Health/Check", "\x0a\x0ekarst.v1.Edits"), "\x08\x01");
  EXPECT_THAT(
      CallRaw("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", "\x3a\x01*"),
      AllOf(HasSubstr("karst.v1.Terrain"), HasSubstr("karst.v1.Edits"),
            HasSubstr("karst.v1.Simulation")));
}

TEST_F(Services, ABadBrushRefusesItsWholeBatch) {
  const v1::Brush good = SphereBrush(v1::OP_ADD, {0, 0, 0}, 1);
  v1::Brush no_shape;
  no_shape.set_op(v1::OP_ADD);
  v1::Brush flat_box = no_shape;
  *flat_box.mutable_box()->mutable_half_extents() = ToVec3({1, 0, 1});
  for (const auto& each : std::vector<std::pair<v1::Brush, std::string>>{
           {SphereBrush(v1::OP_ADD, {0, 0, 0}, -1), "sphere.radius must be above zero, not -1"},
           {SphereBrush(v1::OP_ADD, {0, 0, 0}, NAN), "sphere.radius must be above zero"},
           {SphereBrush(v1::OP_ADD, {0, 0, 0}, 1e9), "sphere.radius is 1000000000 m; the limit"},
           {SphereBrush(v1::OP_ADD, {0, NAN, 0}, 1), "sphere.center.y must be a finite number"},
           {SphereBrush(v1::OP_ADD, {1e20, 0, 0}, 1), "sphere.center.x is 1e+20; the limit"},
           {SphereBrush(v1::OP_UNSPECIFIED, {0, 0, 0}, 1), "op must be"},
           {no_shape, "the brush has no shape"},
           {flat_box, "box.halfExtents.y must be above zero"}}) {
    EXPECT_THAT(Refusal([&] { Submit(client_, {good, each.first}); }),
                HasSubstr(" brushes[1]: " + each.second));
  }
  EXPECT_THAT(Refusal([&] { Submit(client_, {}); }), StartsWith("3 the batch has no brushes"));
  EXPECT_THAT(Refusal([&] { Submit(client_, {good}, "a\nb"); }), StartsWith("3 author"));
  EXPECT_THAT(Refusal([&] { Submit(client_, std::vector(20'001, good)); }),
              StartsWith("8 the request has 20001 brushes"));
  EXPECT_EQ(client_.GetInfo().revision(), 0);
}

TEST_F(Services, AbsurdViewsRaysAndKeysAreRefused) {
  const auto watch = [&](const v1::View& view) {
    return Refusal([&] { ShowOnce(client_, view); });
  };
  EXPECT_THAT(watch(MakeView({NAN, 0, 0}, 10)), StartsWith("3 view.eye.x"));
  EXPECT_THAT(watch(MakeView({0, 1e30, 0}, 10)), StartsWith("3 view.eye.y"));
  EXPECT_THAT(watch(MakeView({0, 0, 0}, -1)), StartsWith("3 view.radius"));
  EXPECT_THAT(watch(MakeView({0, 0, 0}, 1e12)),
              AllOf(StartsWith("8 view.radius"), HasSubstr("limit")));
  EXPECT_THAT(watch(MakeView({0, 0, 0}, 10, 1000)), StartsWith("8 view.detail"));
  EXPECT_THAT(Refusal([&] { client_.Raycast({0, 0, 0}, {0, 0, 0}); }),
              StartsWith("3 ray.direction"));
  EXPECT_THAT(Refusal([&] { client_.Raycast({0, 0, 0}, {0, 1, 0}, NAN); }),
              StartsWith("3 ray.max"));
  v1::GetChunksRequest request;
  request.add_keys()->set_x(INT32_MIN);
  EXPECT_THAT(Refusal([&] { client_.GetChunks(request, {}); }), HasSubstr("outside the world"));
  request.mutable_keys(0)->set_level(77);
  EXPECT_THAT(Refusal([&] { client_.GetChunks(request, {}); }), HasSubstr("the coarsest is 20"));
  EXPECT_NEAR(client_.Raycast({0, 9, 0}, {0, -1e-300, 0}).distance(), 6, 1e-3);
}

TEST_F(Services, ARetryIsAppliedOnceEvenAfterARestart) {
  v1::SubmitRequest request;
  request.set_request_id("abc");
  *request.add_brushes() = SphereBrush(v1::OP_ADD, {0, 0, 0}, 1);
  EXPECT_EQ(client_.Submit(request).last_seq(), 1);
  server_.Restart();
  EXPECT_EQ(client_.Submit(request).last_seq(), 1);
  request.mutable_brushes(0)->set_op(v1::OP_SUBTRACT);
  EXPECT_THAT(Refusal([&] { client_.Submit(request); }), StartsWith("6 "));
  EXPECT_EQ(client_.GetInfo().revision(), 1);
}

TEST_F(Services, AFollowerSeesConcurrentEditsInOneOrder) {
  std::vector<std::jthread> editors;
  editors.reserve(4);
  for (int i = 0; i < 4; ++i) {
    editors.emplace_back([&, i] {
      for (int k = 0; k < 25; ++k) {
        Submit(client_, {SphereBrush(v1::OP_ADD, {k, 0, 0}, 1)}, std::to_string(i));
      }
    });
  }
  std::uint64_t seq = 0;
  std::map<std::string, int> next_x;
  client_.FollowLog(0, [&](const v1::LogEntry& entry) {
    EXPECT_EQ(entry.seq(), ++seq);
    EXPECT_EQ(entry.brush().sphere().center().x(), next_x[entry.author()]++);
    return seq < 100;
  });
}

TEST_F(Services, APlayerSpawnsOnTheGroundAndItsInputsAreEchoed) {
  Player player(client_, {});
  v1::Input input;
  input.mutable_move()->set_x(1);
  const std::uint64_t seq = player.Send(input);
  v1::WorldState state;
  ASSERT_TRUE(Eventually([&] {
    state = player.Poll(1s).value_or(state);
    return state.own().grounded() && state.last_input() == seq;
  }));
  EXPECT_NEAR(state.own().position().y(), 3, 0.01);
  input.mutable_move()->set_x(NAN);
  player.Send(input);
  EXPECT_THAT(Refusal([&] { Eventually([&] { return player.Poll(1s) && false; }); }),
              StartsWith("3 input.move"));
}

TEST_F(Services, StreamsThatEndLeaveNothingBehind) {
  for (int i = 0; i < 20; ++i) Watcher(client_, MakeView({i * 999, 0, 0}, 500)).Poll(i * 1ms);
  EXPECT_TRUE(Eventually([&] {
    const v1::ServerStats stats = server_.stats();
    return stats.watchers() == 0 && stats.chunks_queued() == 0;
  }));
}

}  // namespace
}  // namespace karst::test
