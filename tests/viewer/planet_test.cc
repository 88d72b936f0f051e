// What the programs show and do on the sides of a planet.
#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "tests/support/expect.h"
#include "tests/support/paths.h"
#include "tests/support/process.h"
#include "tests/support/terrain/picture.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

constexpr double kSmall = 2000;
constexpr double kEarth = 6'371'000;

std::string Flag(const char* name, glm::dvec3 p) {
  return fmt::format("--{}={},{},{}", name, p.x, p.y, p.z);
}

// A smooth ball of grass, with its spawn point on the equator.
class Ball {
 public:
  Ball(double radius, double cell_size, std::vector<std::string> flags = {}) {
    const std::string world = WorldText(
        fmt::format("length(x, y, z) - {}", radius),
        fmt::format("cell_size = {}\nspawn = [{}, 0, 0]\n[physics]\ngravity_center = [0, 0, 0]",
                    cell_size, radius));
    flags.insert(flags.end(),
                 {"--world", dir_.Write("w.toml", world), "--store", dir_.Path("w.db")});
    server_.emplace(std::move(flags));
  }

  const ServerProcess& server() const { return *server_; }

  Picture Shoot(std::vector<std::string> flags) const {
    flags.insert(flags.begin(),
                 {"karst-viewer", "--server", server_->address(), "--cache", "", "--detail=1",
                  "--size=160x120", "--screenshot", dir_.Path("a.png")});
    const Outcome outcome = RunProgram(std::move(flags));
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return Picture(dir_.Path("a.png"));
  }

 private:
  TempDir dir_;
  std::optional<ServerProcess> server_;
};

void ExpectSkyOverGrass(const Picture& picture) {
  for (const double x : {0.1, 0.5, 0.9}) {
    const glm::dvec3 sky = picture.Around(x, 0.42);
    const glm::dvec3 grass = picture.Around(x, 0.85);
    EXPECT_GT(sky.b, std::max(sky.r + 10, 180.0)) << "at " << x;
    EXPECT_GT(grass.g, std::max({grass.r, grass.b + 15, 80.0})) << "at " << x;
  }
}

// The planet is about two thirds as high as the picture.
void ExpectGlobeInSpace(const Picture& picture) {
  for (const glm::dvec2 at : {glm::dvec2(0.05, 0.05), {0.95, 0.05}, {0.05, 0.95}, {0.95, 0.95}}) {
    EXPECT_LT(glm::length(picture.Around(at.x, at.y)), 5);
  }
  for (const glm::dvec2 at :
       {glm::dvec2(0.5, 0.5), {0.35, 0.5}, {0.65, 0.5}, {0.5, 0.3}, {0.5, 0.7}}) {
    const glm::dvec3 ground = picture.Around(at.x, at.y);
    EXPECT_GT(ground.g, std::max(ground.b + 10, 50.0)) << "at " << at.x << ", " << at.y;
  }
}

void ExpectRightFromEverySide(double radius, double cell_size) {
  const Ball ball(radius, cell_size);
  ExpectSkyOverGrass(ball.Shoot({}));
  for (const glm::dvec3 up : {glm::dvec3(0, 1, 0), {0, -1, 0}, {0, -0.6, -0.8}}) {
    SCOPED_TRACE(Flag("up", up));
    ExpectSkyOverGrass(ball.Shoot({Flag("eye", up * (radius + 3))}));
  }
  ExpectGlobeInSpace(
      ball.Shoot({Flag("eye", glm::dvec3(-1, -2, 1.5) * radius), "--look=0,0,0", "--fast"}));
}

TEST(Planet, ASmallOneLooksRightFromEverySideAndFromSpace) { ExpectRightFromEverySide(kSmall, 1); }

TEST(Planet, TheEarthLooksRightFromEverySideAndFromSpace) { ExpectRightFromEverySide(kEarth, 4); }

TEST(Planet, TheViewShrinksToWhatTheServerAllows) {
  const Ball ball(kEarth, 1, {"--max-view-cells=20000"});
  ExpectSkyOverGrass(ball.Shoot({"--fast"}));
  ExpectGlobeInSpace(ball.Shoot({"--eye=0,0,17000000", "--look=0,0,0", "--fast"}));
  // From here the viewer first asks for a view, and is refused.
  const glm::dvec3 ground =
      ball.Shoot({"--eye=0,0,6471000", "--look=0,0,0", "--fast"}).Around(0.5, 0.5);
  EXPECT_GT(ground.g, ground.b + 10);
}

TEST(Planet, KarstWalkGoesStraightOverTheSouthPole) {
  const Ball ball(100, 1);
  EXPECT_THAT(ball.server().Karst({"info"}).out, HasSubstr("gravity    towards 0.00,0.00,0.00\n"));
  const Outcome outcome =
      ball.server().Karst({"walk", "--from=5,-100,0", "--move=1,0", "--seconds=3"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  std::istringstream lines(outcome.out);
  nlohmann::json last;
  for (std::string line; std::getline(lines, line);) last = nlohmann::json::parse(line);
  const glm::dvec3 feet(last.at("x").get<double>(), last.at("y").get<double>(),
                        last.at("z").get<double>());
  EXPECT_NEAR(glm::length(feet), 100, 0.1);
  EXPECT_NEAR(feet.x, 5 - 3 * 4.5, 1.5);
  EXPECT_NEAR(feet.z, 0, 0.2);
}

TEST(Planet, BotsRoamAndDigOnTheEquator) {
  const Ball ball(kSmall, 1);
  const Outcome outcome = ball.server().Karst({"bots", "--count=2", "--seconds=2", "--spread=20",
                                               "--radius=40", "--edits-per-second=2", "--json"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(nlohmann::json::parse(outcome.out).at("falls"), 0);
  std::istringstream lines(ball.server().Karst({"log"}).out);
  std::vector<double> altitudes;
  for (std::string line; std::getline(lines, line);) {
    const nlohmann::json center = nlohmann::json::parse(line).at("brush").at("sphere").at("center");
    altitudes.push_back(
        std::hypot(center.value("x", 0.0), center.value("y", 0.0), center.value("z", 0.0)) -
        kSmall);
  }
  ASSERT_GE(altitudes.size(), 2);
  EXPECT_NEAR(altitudes.front(), 1, 0.3);
}

}  // namespace
}  // namespace karst::test
