// A rider's prediction against the server's own simulation, on a clock that the test turns.
#include "karst/predictor.h"
#include "server/play/interest.h"
#include "tests/game/game_test.h"
#include "tests/support/physics/physics_rig.h"

namespace karst::test {
namespace {

class Riding : public testing::TestWithParam<glm::dvec3> {};
INSTANTIATE_TEST_SUITE_P(At5MetresASecond, Riding,
                         testing::Values(glm::dvec3(0, 5, 0), glm::dvec3(0, -5, 0),
                                         glm::dvec3(3, 0, 4)));

// The lift starts, stops and goes back at once, while the rider walks about and jumps.
TEST_P(Riding, StaysOnAndIsNeverCorrectedWith100MsOfRoundTrip) {
  constexpr std::size_t kTicksEachWay = 3;
  PhysicsRig rig("y");
  BodyState lift{
      .id = kFirstOfTheGame, .shape = {BodyShape::Kind::kBox, {3, 0.2, 3}}, .position = {0, 40, 0}};
  rig.simulation.AddProp(lift);
  const PlayerState& rider = rig.Stand({0, 40.3, 0});
  const NearGround no_ground(1);
  Predictor predictor(ToProto(kRules), no_ground, rider.feet);
  Interest interest;
  StateDecoder decoder;
  std::deque<v1::Input> inputs;
  std::deque<std::optional<v1::WorldState>> states;
  std::uint64_t applied = 0;
  Metres shown = rider.feet;
  double worst_correction = 0, worst_stride = 0, worst_slip = 0;
  for (int tick = 0; tick < 600; ++tick) {
    v1::Input& input = inputs.emplace_back();
    input.set_seq(tick + 1);
    if (tick > 30)
      *input.mutable_move() = ToVec3(0.4 * Metres(std::cos(tick / 15.0), 0, std::sin(tick / 15.0)));
    input.set_jump(tick % 150 == 100);
    predictor.Apply(input);
    const double stride = glm::distance(predictor.Shown(1), shown);
    shown = predictor.Shown(1);
    if (tick > 30) {
      worst_stride = std::max(
          worst_stride, stride / rules::kTickSeconds - glm::length(predictor.motion().velocity));
      const Metres deck = ToGlm(predictor.ShownRide(1).value().position());
      if (predictor.motion().grounded)
        worst_slip = std::max(worst_slip, std::abs(shown.y - deck.y - 0.2));
    }

    if (inputs.size() > kTicksEachWay) {
      rig.simulation.SetIntent(rider.id, IntentOf(inputs.front()));
      applied = inputs.front().seq();
      inputs.pop_front();
    }
    const int way = tick < 60 || tick / 60 == 4 ? 0 : (tick < 420 ? 1 : -1);
    if (way != 0)
      rig.simulation.MoveProp(lift.id, lift.position += GetParam() * (way * rules::kTickSeconds),
                              lift.rotation);
    rig.simulation.Step();
    rig.WaitForColliders();
    ASSERT_EQ(rider.riding, lift.id) << tick;
    std::optional<v1::WorldState>& state = states.emplace_back();
    if (tick % 3 == 0) {
      decoder.Apply(interest.CompactStateFor(rider, *rig.simulation.scene()));
      (state = decoder.state())->set_last_input(applied);
    }
    if (states.size() <= kTicksEachWay) continue;
    const double correction = states.front() ? predictor.Reconcile(*states.front()) : 0;
    if (tick > 30) worst_correction = std::max(worst_correction, correction);
    states.pop_front();
  }
  EXPECT_LT(worst_correction, 0.005);
  EXPECT_LT(worst_slip, 0.01) << "the feet are drawn on the deck";
  EXPECT_NEAR(worst_stride, 5, 1) << "it is shown at the lift's speed, with no jumps";
}

}  // namespace
}  // namespace karst::test
