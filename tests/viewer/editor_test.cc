// Drives the real window with a mouse and keys. Its title tells what it has seen and drawn.
#include <gmock/gmock.h>

#include <csignal>
#include <nlohmann/json.hpp>
#include <sstream>

#include "tests/support/paths.h"
#include "tests/support/process.h"
#include "tests/support/terrain/picture.h"

namespace karst::test {
namespace {

using Json = nlohmann::json;
using Words = std::vector<std::string>;

constexpr int kDirt = 3;
constexpr int kAsphalt = 8;
constexpr char kWedge[] =
    "v 0 0 0\nv 4 0 0\nv 0 4 0\nv 0 0 4\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";

// The ground under the crosshair is at the origin, and no panel covers the window's middle.
class ViewerEditor : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_TRUE(Eventually([&] { return screen_.out().ends_with('\n') || !screen_.Running(); }));
    ASSERT_TRUE(screen_.Running()) << "Xvfb did not start: " << screen_.err();
    display_ = "DISPLAY=:" + std::to_string(std::stoi(screen_.out()));
    viewer_.emplace(Words{"env", display_, ProgramPath("karst-viewer"), "--server",
                          server_.address(), "--name=ada", "--fast", "--size=560x360",
                          "--radius=60", "--eye=0,10,10", "--look=0,0,0", "--stamp",
                          dir_.Write("wedge.obj", kWedge)});
    Await("revision 0 settled");
  }

  std::string OnScreen(Words command) const {
    command.insert(command.begin(), {"env", display_});
    return RunProgram(std::move(command)).out;
  }

  void Do(const std::string& actions) const {
    std::istringstream words("xdotool " + actions);
    OnScreen({std::istream_iterator<std::string>(words), {}});
  }

  std::string Title() const {
    return OnScreen({"xdotool", "search", "--name", "^Karst", "getwindowname"});
  }

  // Throws, since every later step would wait in vain too.
  void Until(const std::string& what, const std::function<bool()>& condition) {
    if (Eventually([&] { return !viewer_->Running() || condition(); }) && viewer_->Running())
      return;
    throw std::runtime_error("never saw " + what + "; the title is " + Title() + viewer_->err());
  }

  void Await(const std::string& text) {
    Until(text, [&] { return Title().find(text) != std::string::npos; });
  }

  // Takes the mouse, and hides the preview so that only terrain is in the picture.
  void TakeMouse() {
    Do("key u mousemove 400 180 click 1");
    Await("mouse taken");
  }

  glm::dvec3 Middle() const {
    OnScreen({"import", "-silent", "-window", "root", "png24:" + dir_.Path("screen.png")});
    return Picture(dir_.Path("screen.png")).Around(0.5, 0.5);
  }

  void AwaitMiddle(glm::dvec3 color) {
    Until("the old picture", [&] { return glm::distance(Middle(), color) < 6; });
  }

  std::vector<Json> Log() const {
    std::istringstream lines(server_.Karst({"log"}).out);
    std::vector<Json> entries;
    for (std::string line; std::getline(lines, line);) entries.push_back(Json::parse(line));
    return entries;
  }

  // Waits until the log ends with a change of this kind, and the window shows it.
  Json AwaitEntry(const std::string& pointer) {
    std::vector<Json> log;
    Until(pointer, [&] {
      log = Log();
      return !log.empty() && log.back().contains(Json::json_pointer(pointer)) &&
             Title().ends_with("revision " + std::to_string(log.size()) + " settled\n");
    });
    EXPECT_EQ(log.back().at("author"), "ada");
    return log.back().at(Json::json_pointer(pointer));
  }

  TempDir dir_;
  ServerProcess server_{{"--world", dir_.Write("flat.toml", "cell_size = 0.5\nfield = \"y\"\n"),
                         "--store", dir_.Path("world.db")}};
  Process screen_{
      {"Xvfb", "-displayfd", "1", "-screen", "0", "560x360x24", "-nolisten", "tcp", "-noreset"}};
  std::string display_;
  std::optional<Process> viewer_;
};

bool IsGreen(glm::dvec3 color) { return color.g > color.r + 5 && color.g > color.b + 25; }

TEST_F(ViewerEditor, DigsLaysARoadAndUndoesIt) {
  TakeMouse();
  Until("grass", [&] { return IsGreen(Middle()); });
  Do("click 1");
  const Json sphere = AwaitEntry("/brush/sphere");
  EXPECT_EQ(sphere.at("radius"), 2);
  const Json dig = Log().front().at("brush");
  EXPECT_EQ(dig.at("op"), "OP_SUBTRACT");
  EXPECT_EQ(dig.at("material"), kDirt);
  for (const char* axis : {"x", "y", "z"}) {
    EXPECT_NEAR(dig.at("sphere").at("center").value(axis, 0.0), 0, 0.1);
  }
  Until("a pit of dirt", [&] {
    const glm::dvec3 color = Middle();
    return color.r > color.g;
  });

  Do("key 9 q shift+m mousemove_relative 200 0 click 1");
  Await("Build Road, 1 placed");
  Do("key x");
  Await("0 placed");
  Do("click 1");
  Await("1 placed");
  Do("mousemove_relative 200 0 click 1");
  Await("2 placed");
  const glm::dvec3 grass = Middle();
  EXPECT_TRUE(IsGreen(grass));
  Do("key Return");
  EXPECT_EQ(AwaitEntry("/brush/road").at("points").size(), 2);
  const Json road = Log().back();
  EXPECT_EQ(road.at("brush").at("op"), "OP_ADD");
  EXPECT_EQ(road.at("brush").at("material"), kAsphalt);
  Until("asphalt", [&] { return !IsGreen(Middle()); });
  const glm::dvec3 asphalt = Middle();

  Do("key ctrl+z");
  EXPECT_EQ(AwaitEntry("/undo/seqs"), Json::array({road.at("seq")}));
  AwaitMiddle(grass);
  Do("key ctrl+y");
  EXPECT_EQ(AwaitEntry("/redo/seqs"), Json::array({road.at("seq")}));
  AwaitMiddle(asphalt);

  Do("key ctrl+q");
  ASSERT_TRUE(Eventually([&] { return !viewer_->Running(); }));
  EXPECT_EQ(viewer_->Wait().status, 0) << viewer_->err();
}

TEST_F(ViewerEditor, DiggingAndBuildingEachKeepTheirMaterial) {
  TakeMouse();
  Do("key m click 1");
  EXPECT_EQ(AwaitEntry("/brush/material"), kDirt + 1);
  Do("key 2 click 3");
  AwaitEntry("/brush/box");
  const Json built = Log().back().at("brush");
  EXPECT_EQ(built.at("op"), "OP_ADD");
  EXPECT_EQ(built.value("material", 0), 0);
}

TEST_F(ViewerEditor, StampsAMeshAndThenSmoothsAndLevelsIt) {
  TakeMouse();
  Do("key q 0");
  Await("Build Stamp");
  Do("click 1");
  EXPECT_TRUE(AwaitEntry("/brush/stamp").contains("grid"));
  EXPECT_EQ(Log().back().at("brush").at("op"), "OP_ADD");

  Do("key q q");
  Await("Smooth Sphere");  // No other shape smooths.
  Do("click 1");
  AwaitEntry("/brush/sphere");
  EXPECT_EQ(Log().back().at("brush").at("op"), "OP_SMOOTH");

  viewer_->Signal(SIGSTOP);  // Both keys fall in one frame, and must count in their order.
  Do("key q 2");
  viewer_->Signal(SIGCONT);
  Await("Level Box");
  Do("click 1");
  AwaitEntry("/brush/box");
  EXPECT_EQ(Log().back().at("brush").at("op"), "OP_LEVEL");
  Do("key q");
  Await("Restore Box");
  Do("click 1");
  Until("a restore", [&] { return Log().back().at("brush").at("op") == "OP_RESTORE"; });
  Do("key q");
  Await("Dig Box");
}

TEST_F(ViewerEditor, TheTitleGivesTheRateAndTheQuality) {
  EXPECT_THAT(Title(), testing::ContainsRegex("[0-9] fps, effects none, scale [0-9.]+, .*budget"));
}

TEST_F(ViewerEditor, AHeldButtonMakesOneStroke) {
  TakeMouse();
  Do("mousedown 1");
  Until("three brushes", [&] { return Log().size() >= 3; });
  Do("mouseup 1 key ctrl+z");
  const Json undone = AwaitEntry("/undo/seqs");
  EXPECT_EQ(undone.size(), Log().size() - 1);
}

TEST_F(ViewerEditor, AHeldBuildStaysOffItselfAndTheInsideOfAHillIsDark) {
  TakeMouse();
  Do("mousedown 3 sleep 1.5 mouseup 3");
  EXPECT_EQ(AwaitEntry("/brush/op"), "OP_ADD");
  EXPECT_EQ(Log().size(), 1);
  server_.Karst({"edit", dir_.Write("hill.jsonl", R"({"op":"OP_ADD","sphere":{"radius":99}})")});
  Until("rock", [&] { return glm::distance(Middle(), glm::dvec3(33, 26, 22)) < 25; });
}

TEST_F(ViewerEditor, AClickOnAPanelIsNotAClickOnTheWorld) {
  Do("mousemove 140 30 click 1");
  Await("Build Sphere");
  Do("key 2");
  Await("Build Box");
  EXPECT_THAT(Title(), testing::HasSubstr("mouse free"));
  EXPECT_THAT(Log(), testing::IsEmpty());
}

}  // namespace
}  // namespace karst::test
