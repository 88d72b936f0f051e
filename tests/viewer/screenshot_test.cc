#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/paths.h"
#include "tests/support/process.h"
#include "tests/support/terrain/picture.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

TEST(Viewer, AScreenshotNeedsNoDisplayAndShowsSkyGroundAndEdits) {
  TestServer server(WorldText("y"));
  const TempDir dir;
  const auto shoot = [&] {
    const Outcome outcome =
        RunProgram({"env", "-u", "DISPLAY", ProgramPath("karst-viewer"), "--server",
                    server.address(), "--eye=0,5,20", "--look=0,5,0", "--radius=300",
                    "--size=160x120", "--screenshot", dir.Path("a.png")});
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return Picture(dir.Path("a.png"));
  };
  const Picture before = shoot();
  const glm::dvec3 sky = before.Around(0.5, 0.4);
  const glm::dvec3 grass = before.Around(0.5, 0.9);
  EXPECT_GT(sky.b, sky.r);
  EXPECT_GT(grass.g, grass.b + 15);

  Submit(server.client(), {SphereBrush(v1::OP_ADD, {0, 7, 0}, 6)});
  const Picture after = shoot();
  EXPECT_GT(glm::distance(after.Around(0.5, 0.4), sky), 40);
  EXPECT_LT(glm::distance(after.Around(0.1, 0.1), before.Around(0.1, 0.1)), 1);
}

// A ball over a meadow, which shades the ground to its left.
class ViewerQuality : public testing::Test {
 protected:
  ViewerQuality() { Submit(server_.client(), {SphereBrush(v1::OP_ADD, {12, 8, 0}, 4)}); }

  Outcome Run(const std::vector<std::string>& flags) const {
    std::vector<std::string> command = {ProgramPath("karst-viewer"),
                                        "--server",
                                        server_.address(),
                                        "--eye=-6,12,15",
                                        "--look=-6,0,-5",
                                        "--radius=300",
                                        "--size=160x120",
                                        "--cache",
                                        dir_.Path("cache"),
                                        "--screenshot",
                                        dir_.Path("a.png")};
    command.insert(command.end(), flags.begin(), flags.end());
    return RunProgram(command);
  }

  Picture Shoot(const std::vector<std::string>& flags) const {
    const Outcome outcome = Run(flags);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return Picture(dir_.Path("a.png"));
  }

  TestServer server_{WorldText("y")};
  TempDir dir_;
};

TEST_F(ViewerQuality, EveryLevelOfEffectsShowsTheSceneAndThoseFromMediumShadeIt) {
  const auto shade = [](const Picture& picture) {
    return picture.Around(0.5, 0.9).g - picture.Around(0.5, 0.5).g;
  };
  constexpr double kShadow = 35;
  for (const std::string level : {"none", "low", "medium", "high", "full"}) {
    SCOPED_TRACE(level);
    const Picture picture = Shoot({"--effects", level, "--scale=0.5"});
    EXPECT_GT(picture.Around(0.5, 0.9).g, picture.Around(0.5, 0.9).b + 15);
    EXPECT_EQ(shade(picture) > kShadow, level != "none" && level != "low") << shade(picture);
  }
  EXPECT_GT(shade(Shoot({})), kShadow);
  EXPECT_LT(shade(Shoot({"--fast"})), kShadow);
  EXPECT_LT(shade(Shoot({"--effects=medium", "--no-shadows"})), kShadow);
}

TEST_F(ViewerQuality, BadValuesAreRefusedByName) {
  for (const std::string flag :
       {"--effects=ultra", "--scale=0", "--scale=1.5", "--scale=nan", "--max-triangles=-1",
        "--max-triangles=1.5", "--max-triangles=5000000000"}) {
    const Outcome outcome = Run({flag});
    EXPECT_EQ(outcome.status, 1) << flag;
    EXPECT_THAT(outcome.err, HasSubstr(flag.substr(0, flag.find('=')) + ": expected"));
  }
}

// A picture of a server's world, with whatever flags.
Picture PictureOf(const TestServer& server, std::vector<std::string> flags) {
  const TempDir dir;
  flags.insert(flags.begin(),
               {ProgramPath("karst-viewer"), "--server", server.address(), "--cache",
                dir.Path("cache"), "--size=160x120", "--screenshot", dir.Path("a.png")});
  const Outcome outcome = RunProgram(flags);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  return Picture(dir.Path("a.png"));
}

bool IsBlue(glm::dvec3 color) { return color.b > color.r + 20; }

// So far from the origin that a float would be metres off.
TEST(Viewer, ATreeShowsAndCastsAShadowUntilItIsFelled) {
  constexpr double kFar = 2e7;
  TestServer server(WorldText("y", "[[scatter]]\nname = 'oak'\ndensity = '0'\nsize = 1"));
  const auto shoot = [&](const std::string& effects) {
    return PictureOf(server, {"--eye=20000000,6,20", "--look=20000000,6,0", "--radius=300",
                              "--effects", effects});
  };
  const auto crown = [](const Picture& picture) { return picture.Around(0.5, 0.49); };
  const auto shadow = [](const Picture& picture) { return picture.Around(0.13, 0.72).g; };
  const Picture bare = shoot("high");
  ASSERT_TRUE(IsBlue(crown(bare)));

  v1::Brush brush;
  brush.set_op(v1::OP_PLANT);
  brush.mutable_object()->set_name("oak");
  brush.mutable_object()->mutable_position()->set_x(kFar);
  Submit(server.client(), {brush});
  for (const std::string effects : {"none", "medium", "high"}) {
    SCOPED_TRACE(effects);
    const Picture planted = shoot(effects);
    EXPECT_GT(crown(planted).g, crown(planted).b + 10);
    EXPECT_EQ(shadow(planted) < shadow(bare) - 25, effects != "none");
  }

  brush.set_op(v1::OP_FELL);
  brush.mutable_object()->Clear();
  brush.mutable_object()->set_id(1);
  Submit(server.client(), {brush});
  const Picture felled = shoot("high");
  EXPECT_LT(glm::distance(crown(felled), crown(bare)), 1);
  EXPECT_NEAR(shadow(felled), shadow(bare), 1);
}

TEST(Viewer, TheSeaShowsFromAboveFromBelowAndOnTheMap) {
  const TestServer dry(WorldText("y"));
  const TestServer flooded(WorldText("y", "sea_level = 8"));
  for (const std::string effects : {"none", "high"}) {
    SCOPED_TRACE(effects);
    const std::vector<std::string> above = {"--eye=0,12,20", "--look=0,12,0", "--radius=300",
                                            "--effects", effects};
    EXPECT_FALSE(IsBlue(PictureOf(dry, above).Around(0.5, 0.9)));
    EXPECT_TRUE(IsBlue(PictureOf(flooded, above).Around(0.5, 0.9)));
    // Fog hides the horizon.
    const Picture below =
        PictureOf(flooded, {"--eye=0,4,20", "--look=0,4,0", "--radius=300", "--effects", effects});
    EXPECT_TRUE(IsBlue(below.Around(0.5, 0.47)));
    EXPECT_LT(glm::distance(below.Around(0.5, 0.47), below.Around(0.5, 0.53)), 15);
  }
  EXPECT_FALSE(IsBlue(PictureOf(dry, {"--map=0,0,80,60", "--detail=1"}).Around(0.5, 0.5)));
  EXPECT_TRUE(IsBlue(PictureOf(flooded, {"--map=0,0,80,60", "--detail=1"}).Around(0.5, 0.5)));
}

TEST(Viewer, TheSeaMirrorsWhatIsOverItAtHighEffects) {
  TestServer server(WorldText("y", "sea_level = 8"));
  const auto water = [&] {
    return PictureOf(server, {"--eye=0,9,60", "--look=0,9,0", "--radius=300", "--effects=high"})
        .Around(0.5, 0.65);
  };
  const glm::dvec3 sky = water();
  Submit(server.client(), {SphereBrush(v1::OP_ADD, {0, 17, 0}, 7)});
  EXPECT_LT(water().b, sky.b - 25);
}

TEST(Viewer, AWorldFileBecomesAMapWithNoServerAndLeavesNothingBehind) {
  const TempDir dir;
  const TempDir temporary;
  const auto render = [&](const std::string& world) {
    return RunProgram({"env", "TMPDIR=" + temporary.Path(), "KARST_AUTH_KEY=missing",
                       ProgramPath("karst-viewer"), "--world", dir.Write("w.toml", world),
                       "--map=1000,0,1200,100", "--detail=1", "--size=200x200", "--screenshot",
                       dir.Path("a.png")});
  };
  // A cone in the middle, and snow in the corner of least x and z.
  const Outcome outcome = render(WorldText("y - 500.3 - max(0, 15 - length(x - 1100, z - 50) / 2)",
                                           "material = 'if((x < 1040) * (z < 30), snow, grass)'"));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const Picture map(dir.Path("a.png"));
  EXPECT_GT(map.Around(0.1, 0.1).b, map.Around(0.1, 0.9).b + 60);
  EXPECT_LT(glm::distance(map.Around(0.9, 0.1), map.Around(0.1, 0.9)), 1);
  EXPECT_GT(map.Around(0.44, 0.38).g, map.Around(0.56, 0.62).g + 30);

  EXPECT_THAT(render("field = 'y - simplx2(9, 1)'").err,
              AllOf(StartsWith("karst-viewer: "), HasSubstr("w.toml:1:14: unknown function")));
  EXPECT_TRUE(std::filesystem::is_empty(temporary.Path()));
}

}  // namespace
}  // namespace karst::test
