#include <gtest/gtest.h>

#include <algorithm>

#include "client/viewer/play/interpolator.h"
#include "karst/predictor.h"

namespace karst::viewer {
namespace {

constexpr double kFloor = 1;
constexpr double kWall = 20;

v1::Rules TestRules() {
  v1::Rules rules;
  rules.set_tick_rate(60);
  rules.set_player_radius(0.4);
  rules.set_player_height(1.8);
  rules.set_walk_speed(4.5);
  rules.set_jump_speed(5);
  rules.set_gravity(9.81);
  rules.set_ground_acceleration(50);
  rules.set_air_acceleration(6);
  rules.set_step_height(0.55);
  rules.set_max_slope(0.87);
  rules.set_max_fall_speed(120);
  return rules;
}

// A floor that gains `rise` metres on its way from x = 0 to a wall.
NearGround Room(double rise = 0) {
  Mesh mesh{.indices = {0, 1, 2, 2, 1, 3, 2, 3, 4, 4, 3, 5}};
  for (const glm::dvec2 point : {glm::dvec2(0, kFloor), {kWall, kFloor + rise}, {kWall, 30}}) {
    for (const double z : {0, 30}) {
      const glm::vec<3, std::int16_t> steps(glm::dvec3(point, z) * double{kStepsPerCell});
      mesh.vertices.push_back({.position = {steps.x, steps.y, steps.z}});
    }
  }
  NearGround ground(1);
  ground.Apply({.add = {{.mesh = mesh}}});
  return ground;
}

v1::Input Heading(double x, std::uint64_t seq = 0) {
  v1::Input input;
  input.set_seq(seq);
  input.mutable_move()->set_x(x);
  return input;
}

// The room in closed form, sharing no code with the predictor.
void StepModelServer(v1::WorldState& state, const v1::Input& input) {
  v1::PlayerState& self = *state.mutable_own();
  glm::dvec3 velocity = ToGlm(self.velocity());
  const double change = (self.grounded() ? 50.0 : 6.0) / 60;
  velocity.x += std::clamp(4.5 * input.move().x() - velocity.x, -change, change);
  velocity.y = self.grounded() ? 5.0 * input.jump() : velocity.y - 9.81 / 60;
  glm::dvec3 feet = ToGlm(self.position()) + velocity / 60.0;
  self.set_grounded(feet.y <= kFloor);
  if (self.grounded()) {
    feet.y = kFloor;
    velocity.y = 0;
  }
  if (feet.x > kWall - 0.4) {
    feet.x = kWall - 0.4;
    velocity.x = 0;
  }
  *self.mutable_position() = ToVec3(feet);
  *self.mutable_velocity() = ToVec3(velocity);
  state.set_last_input(input.seq());
}

v1::WorldState StandingAt(double x) {
  v1::WorldState state;
  *state.mutable_own()->mutable_position() = ToVec3({x, kFloor, 10});
  state.mutable_own()->set_grounded(true);
  return state;
}

TEST(Predictor, AnswersAtOnceAndBarelyCorrectsWith100MsOfRoundTrip) {
  constexpr int kOneWay = 3;  // Ticks.
  const NearGround ground = Room();
  v1::WorldState server = StandingAt(10);
  Predictor predictor(TestRules(), ground, {10, kFloor, 10});
  predictor.Reconcile(server);
  std::vector<v1::Input> inputs;
  std::vector<v1::WorldState> states;
  for (int tick = 0; tick < 300; ++tick) {
    inputs.push_back(Heading(tick < 200 ? 1 : -1, tick + 1));
    inputs.back().set_jump(tick == 30 || tick == 220);
    predictor.Apply(inputs.back());
    if (tick == 0) {
      EXPECT_GT(predictor.Shown(1).x, 10.01);
    }
    if (tick >= kOneWay) StepModelServer(server, inputs[tick - kOneWay]);
    states.push_back(server);
    if (tick >= kOneWay && tick % 3 == 0) {
      EXPECT_LT(predictor.Reconcile(states[tick - kOneWay]), 0.02) << "at tick " << tick;
    }
    EXPECT_LT(predictor.Shown(1).x, kWall - 0.39);
  }
}

TEST(Predictor, FadesACorrectionInsteadOfJumping) {
  const NearGround ground = Room();
  Predictor predictor(TestRules(), ground, {10, kFloor, 10});
  EXPECT_NEAR(predictor.Reconcile(StandingAt(11)), 1, 1e-9);
  EXPECT_NEAR(predictor.Shown(1).x, 10, 1e-9);
  for (int seq = 1; seq <= 40; ++seq) predictor.Apply(Heading(0, seq));
  EXPECT_NEAR(predictor.Shown(1).x, 11, 0.01);
}

TEST(Predictor, IgnoresStatesFromBeforeATeleport) {
  const NearGround ground = Room();
  Predictor predictor(TestRules(), ground, {10, kFloor, 10});
  predictor.Teleport({2, kFloor, 10});
  predictor.Reconcile(StandingAt(10));
  EXPECT_EQ(predictor.motion().feet.x, 2);
}

TEST(Predictor, FollowsASlopeUpAndDown) {
  const NearGround ground = Room(10);
  v1::WorldState start = StandingAt(4);
  start.mutable_own()->mutable_position()->set_y(kFloor + 2.05);
  Predictor predictor(TestRules(), ground, {});
  predictor.Reconcile(start);
  const Motion& motion = predictor.motion();
  for (int tick = 0; tick < 120; ++tick) {
    predictor.Apply(Heading(tick < 60 ? 1 : -1, tick + 1));
    ASSERT_TRUE(motion.grounded) << "at tick " << tick;
    ASSERT_NEAR(motion.feet.y, kFloor + motion.feet.x / 2 + 0.047, 0.005);
  }
}

// One player, who moves a metre a tick.
v1::WorldState RunnerAt(int tick) {
  v1::WorldState state;
  state.set_tick(tick);
  state.add_players()->mutable_position()->set_x(tick);
  return state;
}

TEST(Interpolator, MovesEvenlyThoughStatesComeUnevenly) {
  Interpolator interpolator(TestRules());
  double last = 0;
  for (int tick = 0, next = 0; tick < 200; ++tick) {
    interpolator.Advance(1.0 / 60);
    if (tick >= next + next % 2 * 2) interpolator.Add(RunnerAt(std::exchange(next, next + 3)));
    const double x = interpolator.Figures().at(0).center.x;
    if (tick > 10) {
      EXPECT_NEAR(x - last, 1, 0.1);
      EXPECT_NEAR(tick - x, 7, 1.5);
    }
    last = x;
  }
}

TEST(Interpolator, StopsWithoutStatesAndFollowsARestartedServer) {
  Interpolator interpolator(TestRules());
  interpolator.Add(RunnerAt(900));
  interpolator.Add(RunnerAt(903));
  interpolator.Advance(5);
  EXPECT_EQ(interpolator.Figures().at(0).center.x, 903);
  interpolator.Add(RunnerAt(3));
  EXPECT_EQ(interpolator.Figures().at(0).center.x, 3);
}

TEST(Interpolator, ShowsAGamesEntitiesByTheirKindsEvenWithNoShape) {
  v1::WorldState state;
  for (const std::string kind : {"sign", "chest", "chest"}) {
    v1::BodyState& body = *state.add_bodies();
    body.set_id(state.bodies_size());
    body.set_kind(kind);
    if (kind == "chest") *body.mutable_shape()->mutable_box_half_extents() = ToVec3({1, 2, 3});
  }
  Interpolator others(TestRules());
  others.Add(state);
  const std::vector<Figure> figures = others.Figures();
  ASSERT_EQ(figures.size(), 3);
  EXPECT_EQ(figures[0].name, "sign");
  EXPECT_GT(figures[0].radius, 0);
  EXPECT_EQ(figures[1].core, glm::dvec3(1, 2, 3));
  EXPECT_NE(figures[0].tint, figures[1].tint);
  EXPECT_EQ(figures[1].tint, figures[2].tint);
}

}  // namespace
}  // namespace karst::viewer
