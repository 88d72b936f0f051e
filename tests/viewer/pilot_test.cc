#include "client/viewer/play/pilot.h"

#include "client/viewer/play/company.h"
#include "tests/support/calls/greedy.h"
#include "tests/support/expect.h"
#include "tests/support/terrain/rig.h"

namespace karst::viewer {
namespace {

using namespace std::chrono_literals;

class RestrictedPilot : public testing::TestWithParam<const char*> {};

TEST_P(RestrictedPilot, LeavesThePlayerStandingAndReturnsToItToWalk) {
  const test::TempDir dir;
  const std::string world_file =
      dir.Write("w.toml", test::WorldText("y", "[physics]\nplayer_height = 3.6"));
  test::PublicServer server(test::PublicServer::Limits::kDefault,
                            {GetParam(), "--world", world_file});
  const Client client = server.As("ada", "player");
  const v1::WorldInfo world = client.GetInfo();
  NearGround ground(world.cell_size());
  v1::View view;
  view.set_radius(20);
  Watcher watcher(client, view);
  for (bool settled = false; !settled;) {
    const Swap swap = watcher.Poll(1min).value();
    ground.Apply(swap);
    settled = swap.settled;
  }

  Pilot pilot(client, "ada", world, {.eye = {0, 4, 0}}, ground);
  const auto play_until = [&](const Controls& controls, const std::function<bool()>& done) {
    return test::Eventually([&] {
      pilot.Update(controls, 0.001);
      return pilot.presence() != nullptr && done();
    });
  };
  ASSERT_TRUE(
      play_until({}, [&] { return std::abs(pilot.presence()->Self().center.y - 1.8) < 0.05; }));
  const glm::dvec3 stood = pilot.presence()->Self().center;
  ASSERT_TRUE(play_until({.move = {1, 1, 0}}, [&] { return pilot.camera().eye.x > 40; }));
  EXPECT_LT(glm::distance(pilot.presence()->Self().center, stood), 0.1);

  pilot.Update({.toggle_walking = true}, 0.001);
  EXPECT_LT(glm::distance(pilot.camera().eye, glm::dvec3(stood.x, 3.3, stood.z)), 0.1);
}

TEST(Company, AViewerSeesThePlayersAndIsOfferedNothingElse) {
  const test::TempDir dir;
  test::PublicServer server(test::PublicServer::Limits::kDefault,
                            {"--world", dir.Write("w.toml", test::WorldText("y"))});
  const Player player(server.As("ada", "player"), {});
  const Client viewer = server.As("vi", "viewer");
  EXPECT_FALSE(MayPlay(viewer.GetInfo()) || MayEdit(viewer.GetInfo()));
  Company company(viewer);
  ASSERT_TRUE(test::Eventually([&] {
    company.Update(glm::dvec3(0, 9, 0), 0.01);
    return company.Figures().size() == 1 && company.roster().count() == 1;
  }));
  EXPECT_EQ(company.Figures()[0].name, "ada");
  EXPECT_EQ(company.roster().players(0).name(), "ada");
}

INSTANTIATE_TEST_SUITE_P(Viewer, RestrictedPilot,
                         testing::Values("--fly-role=builder", "--teleport-role=builder"));

}  // namespace
}  // namespace karst::viewer
