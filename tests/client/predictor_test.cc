#include "karst/predictor.h"

#include <thread>

#include "karst/player.h"
#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/physics/course.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

v1::Brush Message(const Box& box) {
  v1::Brush brush;
  brush.set_op(v1::OP_ADD);
  *brush.mutable_box()->mutable_center() = ToVec3(box.center);
  *brush.mutable_box()->mutable_half_extents() = ToVec3(box.half_extents);
  v1::Quaternion& rotation = *brush.mutable_box()->mutable_rotation();
  rotation.set_x(box.rotation.x);
  rotation.set_y(box.rotation.y);
  rotation.set_z(box.rotation.z);
  rotation.set_w(box.rotation.w);
  return brush;
}

// One way of a network: what goes in comes out 50 to 80 ms later, in order.
template <typename T>
class Delay {
 public:
  void Put(T item) {
    items_.emplace_back(Clock::now() + 50ms + random_.Below(4) * 10ms, std::move(item));
  }

  std::optional<T> Take() {
    if (items_.empty() || items_.front().first > Clock::now()) return std::nullopt;
    T item = std::move(items_.front().second);
    items_.pop_front();
    return item;
  }

 private:
  Random random_{1};
  std::deque<std::pair<Clock::time_point, T>> items_;
};

class Prediction : public testing::TestWithParam<int> {};

TEST_P(Prediction, NeedsNoCorrectionAbove5CmWith100MsOfRoundTrip) {
  const int seed = GetParam();
  const TestServer server(WorldText(
      "1", std::string("cell_size = 0.5\n") +
               (seed % 2 == 1 ? "mesher = 'dual_contouring'\n" : "") +
               (seed >= 2 ? "[physics]\ngravity_center = [0, 0, 0]\nfly_boost = 2.5" : "")));
  const Client& client = server.client();
  const Course course(seed, 0.5, GravityOf(client.GetInfo()));
  std::vector<v1::Brush> brushes;
  for (const Box& box : course.boxes()) brushes.push_back(Message(box));
  Submit(client, brushes);

  NearGround ground(0.5);
  Watcher watcher(client, MakeView(course.ToWorld({course.goal() / 2, 0, 0}), 100, 4));
  for (std::optional<Swap> swap; !swap || !swap->settled;)
    ground.Apply((swap = watcher.Poll(1min)).value());
  v1::Join join;
  *join.mutable_position() = ToVec3(course.ToWorld({0, 0.1, 0}));
  Player player(client, join);
  Predictor predictor(player.rules(), ground, {});
  for (std::optional<v1::WorldState> state; !state || !state->own().grounded();)
    predictor.Reconcile((state = player.Poll(1min)).value());

  Delay<v1::Input> outward;
  Delay<v1::WorldState> inward;
  double worst = 0;
  int states = 0;
  int flight = 0;
  double top_speed = 0;
  Clock::time_point due = Clock::now();
  for (int seq = 1; flight < 150 && seq < 2000; ++seq) {
    const Metres feet = predictor.motion().feet;
    v1::Input input;
    input.set_seq(seq);
    input.set_predicted(true);
    input.set_run(seq > 60);
    input.set_jump(seq == 20);
    *input.mutable_move() = ToVec3(course.Heading(feet));
    // At the end it flies up, and then back down into the course.
    if (flight > 0 || course.ToLocal(feet).x > course.goal()) {
      input.set_fly(true);
      const Metres aim = course.ToWorld(++flight < 40 ? glm::dvec3(course.goal(), 99, 0)
                                                      : glm::dvec3(course.goal() / 2, -9, 0));
      *input.mutable_move() = ToVec3(aim - feet);
    }
    predictor.Apply(input);
    top_speed = std::max(top_speed, glm::length(predictor.motion().velocity));
    outward.Put(input);
    while (const auto arrived = outward.Take()) player.Send(*arrived);
    if (const auto state = player.Poll()) inward.Put(*state);
    for (; const auto state = inward.Take(); ++states)
      worst = std::max(worst, predictor.Reconcile(*state));
    std::this_thread::sleep_until(due += 16667us);
  }
  EXPECT_EQ(flight, 150) << course.description();
  EXPECT_GT(states, 50);
  EXPECT_NEAR(top_speed, seed >= 2 ? 50 : 60, 1);
  EXPECT_LT(worst, 0.05) << course.description();
}

INSTANTIATE_TEST_SUITE_P(Courses, Prediction, testing::Range(0, 4));

TEST(Falling, IsNeverShownBelowTheGroundThoughItsDetailIsLateOrTheGuessWasAhead) {
  const TestServer server(WorldText("y", "cell_size = 0.5"));
  const v1::Rules rules = Player(server.client(), {}).rules();
  v1::GetChunksRequest request;
  request.add_keys()->set_y(-1);
  for (const int level : {0, 2}) {
    request.mutable_keys(0)->set_level(level);
    NearGround ground(0.5);
    server.client().GetChunks(request, [&](auto chunks, auto) { ground.Apply({.add = chunks}); });
    Predictor predictor(rules, ground, {8, 10, 8});
    v1::WorldState state;
    state.mutable_own()->mutable_velocity()->set_y(-50);
    for (int tick = 0; tick < 60; ++tick) {
      // The second state has it 3.5 m above the guess, just before the landing.
      if (tick == 0 || tick == 11) {
        *state.mutable_own()->mutable_position() = ToVec3({8, tick == 0 ? 10 : 4.2, 8});
        state.set_last_input(tick);
        predictor.Reconcile(state);
      }
      v1::Input input;
      input.set_seq(tick + 1);
      predictor.Apply(input);
      ASSERT_GT(predictor.Shown(1).y, -0.3) << "level " << level << ", tick " << tick;
    }
    EXPECT_NEAR(predictor.Shown(1).y, 0, 0.01);
  }
}

TEST(Joining, AWorldWithNowhereToStandSaysSoUntilThereIsSomewhere) {
  const TestServer server(WorldText("1"));
  EXPECT_THAT(ErrorOf([&] { Player(server.client(), {}).Poll(); }), HasSubstr("nowhere to stand"));
  Submit(server.client(), {Message({{40, -9, 0}, {5, 2.5, 5}})});
  EXPECT_NEAR(Player(server.client(), {}).Poll(1min)->own().position().y(), -6.5, 0.1);
  EXPECT_NEAR(server.client().GetInfo().spawn().x(), 40, 5);
}

}  // namespace
}  // namespace karst::test
