#include "tests/support/expect.h"
#include "tests/support/picture.h"
#include "tests/support/process.h"
#include "tests/support/rig.h"
#include "tests/support/shown.h"
#include "tests/support/test_server.h"

namespace karst::test {
namespace {

TEST(Viewer, AScreenshotNeedsNoDisplayAndShowsSkyGroundAndEdits) {
  TestServer server(WorldText("y"));
  const TempDir dir;
  const auto shoot = [&] {
    const Outcome outcome =
        RunProgram({"env", "-u", "DISPLAY", std::string(KARST_BIN_DIR) + "/karst-viewer",
                    "--server", server.address(), "--eye=0,5,20", "--look=0,5,0", "--radius=300",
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

}  // namespace
}  // namespace karst::test
