// Conversations with a real world, with no transport.
#include "karst/codec/compact_state.h"
#include "server/brush/geometry_messages.h"
#include "server/play/input_queue.h"
#include "tests/support/calls/fake_call.h"
#include "tests/support/calls/shown.h"
#include "tests/support/expect.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

class Sessions : public testing::Test {
 protected:
  Credentials TokenFor(const std::string& name, Role role) const {
    return {TokenKey(key_).Mint({name, role}, std::chrono::hours(1))};
  }

  struct Playing : FakeCall {
    using FakeCall::FakeCall;

    v1::PlayResponse Next() const { return Take<v1::PlayResponse>(); }

    v1::PlayResponse Until(const std::function<bool(const v1::PlayResponse&)>& wanted) const {
      for (int i = 0; i < 3000; ++i) {
        if (v1::PlayResponse response = Next(); wanted(response)) return response;
      }
      throw std::runtime_error("it never came");
    }
  };

  Playing Join(const std::string& name, Metres feet, const v1::Join& wishes = {}) {
    v1::PlayRequest request;
    *request.mutable_join() = wishes;
    *request.mutable_join()->mutable_position() = ToProto(feet);
    return {hosted_, TokenFor(name, Role::kPlayer), "/karst.v1.Simulation/Play", request};
  }

  TempDir dir_;
  std::string key_ = dir_.Write("key", std::string(32, 'k'));
  HostProcess process_{{.access = {.auth_key = key_},
                        .limits = {.max_players_per_client = 3},
                        .meshing = {.compiles_on_demand = true}}};
  HostedWorld hosted_{process_, dir_.Write("w.toml", WorldText("y")), dir_.Path("w.db")};
};

TEST_F(Sessions, AWatcherGetsAClosedViewAndThenAnEdit) {
  v1::WatchRequest request;
  *request.mutable_view() = MakeView({0, 5, 0}, 100);
  const FakeCall watch(hosted_, TokenFor("ada", Role::kViewer), "/karst.v1.Terrain/Watch", request);
  Shown shown;
  const auto is_closed = [&] { ASSERT_EQ(shown.surface().OpenEdgesWithin({0, 5, 0}, 100), 0); };
  const auto depth = [&] { return shown.surface().Worst([](glm::dvec3 p) { return p.y; }); };
  Settle(watch, shown, 0, is_closed);
  EXPECT_GT(shown.surface().Area(), 3.14 * 99 * 99);
  EXPECT_LT(depth(), 0.02);

  v1::SubmitRequest dig;
  *dig.add_brushes() = SphereBrush(v1::OP_SUBTRACT, {0, 0, 0}, 6);
  const FakeCall edit(hosted_, TokenFor("bo", Role::kBuilder), "/karst.v1.Edits/Submit", dig);
  Settle(watch, shown, edit.Finish<v1::Receipt>().last_seq(), is_closed);
  EXPECT_NEAR(depth(), 6, 0.02);
}

TEST_F(Sessions, OnlyATokenWithTheRoleOpensOne) {
  v1::PlayRequest join;
  join.mutable_join();
  const auto open = [&](const Credentials& credentials) -> std::string {
    const Playing playing(hosted_, credentials, "/karst.v1.Simulation/Play", join);
    return Guarded([&] { playing.Next(); }).reason.name;
  };
  EXPECT_EQ(open({}), "BAD_TOKEN");
  EXPECT_EQ(open({"nonsense"}), "BAD_TOKEN");
  EXPECT_EQ(open({TokenKey(key_).Mint({"ada", Role::kPlayer}, std::chrono::hours(-1))}),
            "TOKEN_EXPIRED");
  EXPECT_EQ(open(TokenFor("ada", Role::kViewer)), "ROLE_TOO_LOW");
  EXPECT_EQ(open(TokenFor("ada", Role::kPlayer)), "");
  EXPECT_EQ(process_.gate.counts().streams, 0);
}

TEST_F(Sessions, PlayersSeeOnlyThoseNearAndLearnEachNameOnce) {
  const Playing ada = Join("ada", {0, 0, 0});
  const Playing far = Join("far", {900, 0, 0});
  ASSERT_TRUE(far.Next().has_joined());
  const Playing bo = Join("bo", {5, 0, 0});
  const auto has_company = [](const auto& r) { return r.state().players_size() > 0; };
  const v1::WorldState first = ada.Until(has_company).state();
  ASSERT_EQ(first.players_size(), 1);
  EXPECT_EQ(first.players(0).name(), "bo");
  EXPECT_EQ(ada.Until(has_company).state().players(0).name(), "");
}

TEST_F(Sessions, ABodyObeysOnlyItsOwnerAndLeavesWithIt) {
  Playing ada = Join("ada", {0, 0, 0});
  const Playing bo = Join("bo", {5, 0, 0});
  const auto is_result = [](const auto& r) { return r.has_body(); };
  v1::PlayRequest request;
  request.mutable_body()->mutable_spawn()->mutable_shape()->set_sphere_radius(0.5);
  request.mutable_body()->mutable_spawn()->mutable_position()->set_z(4);
  ada.Send(request);
  request.mutable_body()->set_remove(ada.Until(is_result).body().id());
  bo.Send(request);
  EXPECT_THAT(bo.Until(is_result).body().error(), HasSubstr("has no body"));
  EXPECT_EQ(process_.gate.totals().bodies, 1);

  ada.HangUp();
  EXPECT_TRUE(Eventually([&] { return process_.gate.totals().bodies == 0; }));
}

TEST_F(Sessions, CompactStatesSayWhatPlainOnesDoAndInputsMayComeTogether) {
  v1::Join wishes;
  wishes.set_compact(true);
  const Playing plain = Join("plain", {0, 0, 0});
  const Playing compact = Join("compact", {5, 0, 0}, wishes);
  const Playing runner = Join("runner", {0, 0, 5}, wishes);
  EXPECT_FALSE(plain.Next().joined().compact());
  EXPECT_TRUE(compact.Next().joined().compact());
  StateDecoder decoder;
  std::map<std::uint64_t, v1::PlayerState> truth;
  std::uint64_t seq = 0;
  for (int compared = 0; compared < 20;) {
    v1::PlayRequest request;
    for (int i = 0; i < 3; ++i) {
      v1::Input& input = *request.mutable_inputs()->add_inputs();
      input.set_seq(++seq);
      input.mutable_move()->set_x(1);
    }
    runner.Send(request);
    const v1::WorldState exact = plain.Next().state();
    if (exact.players_size() == 2)
      truth[exact.tick()] =
          std::ranges::max(exact.players(), {}, [](auto& p) { return p.position().z(); });
    decoder.Apply(compact.Next().compact_state());
    const v1::WorldState state = decoder.state();
    const auto other = std::ranges::find(state.players(), "runner", &v1::PlayerState::name);
    if (other == state.players().end() || !truth.contains(state.tick()) ||
        other->position().x() == 0) {
      while (compact.backlog() > 0) decoder.Apply(compact.Next().compact_state());
      continue;
    }
    EXPECT_NEAR(other->position().x(), truth[state.tick()].position().x(), 1.0 / 2048);
    EXPECT_EQ(state.own().name(), "compact");
    ++compared;
  }
}

TEST_F(Sessions, BodiesWaitForTheirOwnNameAndKeyAndThenGo) {
  v1::Join wishes;
  wishes.set_resume_key("sixteen or more bytes");
  const Playing witness = Join("witness", {9, 0, 0});
  const auto id_of = [](const Playing& playing) { return playing.Next().joined().id(); };
  const auto await = [&](int players, int bodies) {
    return witness
        .Until([&](const auto& r) {
          return r.has_state() && r.state().players_size() == players &&
                 r.state().bodies_size() == bodies;
        })
        .state();
  };
  std::optional<std::uint64_t> ada_id;
  {
    const Playing ada = Join("ada", {0, 0, 0}, wishes);
    ada_id = id_of(ada);
    v1::PlayRequest request;
    request.mutable_body()->mutable_spawn()->mutable_shape()->set_sphere_radius(1);
    request.mutable_body()->mutable_spawn()->mutable_position()->set_z(5);
    ada.Send(request);
    await(1, 1);
  }
  await(0, 1);
  EXPECT_NE(id_of(Join("eve", {0, 0, 0}, wishes)), ada_id);
  const Playing back = Join("ada", {0, 0, 0}, wishes);
  EXPECT_EQ(id_of(back), ada_id);
  // As when the server has not yet noticed that a connection is lost.
  EXPECT_EQ(id_of(Join("ada", {0, 0, 0}, wishes)), ada_id);
  EXPECT_EQ(back.status().reason.code, StatusCode::kAborted);
  const std::uint64_t left_at = hosted_.ticker.ticks();
  EXPECT_EQ(await(0, 1).bodies(0).owner(), ada_id);
  EXPECT_NEAR(await(0, 0).tick() - left_at, 20 * 60, 60);
  EXPECT_EQ(process_.gate.totals().bodies, 0);

  wishes.set_resume_key("short");
  EXPECT_THAT(ErrorOf([&] { Join("ada", {0, 0, 0}, wishes).Next(); }),
              HasSubstr("from 16 to 64 bytes, not 5"));
}

TEST_F(Sessions, NewKeysGetANameNoMoreBodiesThanItsPlayersCouldHave) {
  const Playing witness = Join("witness", {9, 0, 0});
  for (int round = 1; round <= 5; ++round) {
    v1::Join wishes;
    wishes.set_resume_key(std::string(16, static_cast<char>(round)));
    Playing greedy = Join("greedy", {0, 0, 0}, wishes);
    v1::PlayRequest request;
    request.mutable_body()->mutable_spawn()->mutable_shape()->set_sphere_radius(1);
    request.mutable_body()->mutable_spawn()->mutable_position()->set_z(5 * round);
    greedy.Send(request);
    witness.Until([](const auto& r) { return r.state().players_size() == 1; });
    greedy.Until([](const auto& r) { return r.has_body(); });
    greedy.HangUp();
    const auto after = witness.Until([](const auto& r) { return r.state().players().empty(); });
    EXPECT_EQ(after.state().bodies_size(), std::min(round, 3));
  }
}

TEST(EditNotices, WakeThoseWhoSeeAnEditEachTimeAndTheOthersSeldom) {
  World world(MakeWorld("y"));
  Pools pools(1);
  EditNotices notices(world, pools);
  std::atomic<int> near_wakes = 0;
  std::atomic<int> far_wakes = 0;
  std::atomic<Revision> far_knows = 0;
  std::atomic<int> hurries = 0;
  const Wake hurry = [&] { ++hurries; };
  const auto beside = notices.Subscribe([] {}, hurry);
  const auto near = notices.Subscribe([&] { ++near_wakes; }, hurry);
  const auto far = notices.Subscribe(
      [&] {
        ++far_wakes;
        far_knows = world.snapshot().revision();
      },
      hurry);
  notices.SetView(*beside, {20, 0, 0}, 100);
  notices.SetView(*near, {90, 0, 0}, 100);
  notices.SetView(*far, {120, 0, 0}, 100);
  const auto start = std::chrono::steady_clock::now();
  for (int i = 0; i < 100; ++i) {
    ApplyBrushes(world, {Dig(Sphere{{0, 0, 0}, 5})});
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  EXPECT_EQ(near_wakes, 100);
  EXPECT_EQ(hurries, 100);
  EXPECT_TRUE(Eventually([&] { return far_knows == 100; }));
  EXPECT_LE(far_wakes,
            1 + (std::chrono::steady_clock::now() - start) / std::chrono::milliseconds(500));
}

// The steps of one tick in which the player is free to take them all.
std::vector<Intent> Tick(InputQueue& inputs) {
  std::vector<Intent> steps = inputs.Plan();
  inputs.Settle({.held = false, .steps_taken = steps.size()});
  return steps;
}

TEST(InputQueue, KeepsTheNewestAndAnyJumpThenRepeatsForASecond) {
  InputQueue inputs;
  for (std::uint64_t seq = 1; seq <= 20; ++seq)
    inputs.Push(seq, {.move = {1, 0, 0}, .jump = seq == 2}, false);
  inputs.Push(7, {.move = {0, 0, 1}}, false);
  EXPECT_TRUE(Tick(inputs).at(0).jump);
  EXPECT_EQ(inputs.last_applied(), 15);
  int moving = 0;
  while (moving < 999 && Tick(inputs).at(0).move.x == 1) ++moving;
  EXPECT_EQ(moving, 5 + 60);
  EXPECT_EQ(inputs.last_applied(), 20);
}

TEST(InputQueue, PredictedInputsAreEachOneStepInBurstsButAFloodGainsNoSpeed) {
  InputQueue inputs;
  std::uint64_t sent = 0;
  std::uint64_t steps = 0;
  for (int tick = 0; tick < 600; ++tick) {
    for (int i = 0; tick % 25 == 0 && tick < 500 && i < 25; ++i, ++sent)
      inputs.Push(sent + 1, {.yaw = double(sent)}, true);
    if (steps == 500) break;
    for (const Intent& step : Tick(inputs)) ASSERT_EQ(step.yaw, steps++);
    ASSERT_EQ(inputs.last_applied(), steps);
  }
  EXPECT_EQ(steps, 500);

  steps = 0;
  for (int tick = 0; tick < 600; ++tick) {
    for (int i = 0; i < 5; ++i) inputs.Push(++sent, {}, true);
    steps += Tick(inputs).size();
  }
  EXPECT_LE(steps, 600 + 60);
}

}  // namespace
}  // namespace karst::test
