#include "karst/codec/compact_state.h"

#include "karst/client.h"
#include "tests/support/expect.h"
#include "tests/support/property.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

struct Mover {
  glm::dvec3 position;
  glm::dvec3 velocity;
  glm::dquat rotation;
  bool flag;
};

bool IsBody(std::uint64_t id) { return id % 3 == 0; }

v1::CompactState Encode(StateEncoder& encoder, const std::map<std::uint64_t, Mover>& movers) {
  std::vector<StateEncoder::Entry> listed;
  for (const auto& [id, m] : movers) {
    listed.push_back(
        {id, IsBody(id) ? BodyRow(m.position, m.velocity, m.rotation, m.flag, !m.flag)
                        : PlayerRow(m.position, m.velocity, m.rotation.x, m.flag, !m.flag, false)});
  }
  v1::CompactState state;
  for (const std::uint64_t id : encoder.Encode(listed, state))
    IsBody(id) ? state.add_new_bodies()->set_id(id) : state.add_new_players()->set_id(id);
  return state;
}

RC_GTEST_PROP(CompactState, GivesBackWhatCameAndWentWithinTheRounding, (std::uint64_t seed)) {
  Random random(seed);
  StateEncoder encoder;
  StateDecoder decoder;
  std::map<std::uint64_t, Mover> movers;
  for (int round = 0; round < 20; ++round) {
    for (int i = 0; i < 3; ++i) {
      movers.erase(1 + random.Below(12));
      movers[1 + random.Below(12)] = {random.Point(3e7), random.Point(100), random.Rotation(),
                                      random.Below(2) == 0};
    }
    for (auto& [id, mover] : movers) mover.position += mover.velocity / 20.0;
    decoder.Apply(Encode(encoder, movers));
    const v1::WorldState state = decoder.state();
    RC_ASSERT(std::cmp_equal(state.players_size() + state.bodies_size(), movers.size()));
    const auto truth_of = [&](const auto& seen) {
      const Mover& truth = movers.at(seen.id());
      RC_ASSERT(glm::distance(ToGlm(seen.position()), truth.position) < 1e-3);
      RC_ASSERT(glm::distance(ToGlm(seen.velocity()), truth.velocity) < 1e-2);
      return truth;
    };
    for (const v1::PlayerState& player : state.players()) {
      const Mover truth = truth_of(player);
      RC_ASSERT(std::abs(player.yaw() - truth.rotation.x) < 1e-3);
      RC_ASSERT(player.grounded() == truth.flag && player.flying() != truth.flag && !player.held());
    }
    for (const v1::BodyState& body : state.bodies()) {
      const Mover truth = truth_of(body);
      const v1::Quaternion& q = body.rotation();
      RC_ASSERT(glm::dot(glm::dquat(q.w(), q.x(), q.y(), q.z()), truth.rotation) > 1 - 1e-7);
      RC_ASSERT(body.asleep() == truth.flag && body.held() != truth.flag);
    }
  }
}

TEST(CompactState, OneWhoMovesSteadilyTakesAtMostFourBytes) {
  Random random(1);
  StateEncoder encoder;
  std::map<std::uint64_t, Mover> movers;
  for (int id = 1; id <= 64; ++id)
    movers[id] = {random.Point(1e6), random.Point(8), random.Rotation(), true};
  for (int round = 0; round < 10; ++round) {
    for (auto& [id, mover] : movers) mover.position += mover.velocity / 20.0;
    const std::size_t bytes = Encode(encoder, movers).ByteSizeLong();
    EXPECT_TRUE(round < 2 || bytes <= 4 * movers.size()) << bytes;
  }
}

TEST(CompactState, AMessageThatDoesNotAddUpIsRefused) {
  StateEncoder encoder;
  const v1::CompactState good = Encode(encoder, {{1, {{1, 2, 3}, {}, {}, true}}});
  const auto error_with = [&](const std::function<void(v1::CompactState&)>& damage) {
    v1::CompactState state = good;
    damage(state);
    return ErrorOf([&] { StateDecoder().Apply(state); });
  };
  EXPECT_THAT(error_with([](auto& s) { s.clear_new_players(); }), HasSubstr("one mask for each"));
  EXPECT_THAT(error_with([](auto& s) { s.clear_masks(); }), HasSubstr("one mask for each"));
  EXPECT_THAT(error_with([](auto& s) { s.set_masks(0, 1 << 11); }), HasSubstr("too many bits"));
  EXPECT_THAT(error_with([](auto& s) { s.clear_changes(); }), HasSubstr("too few changes"));
  EXPECT_THAT(error_with([](auto& s) { s.add_changes(1); }), HasSubstr("too many changes"));
}

}  // namespace
}  // namespace karst::test
