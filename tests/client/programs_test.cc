// The built programs, driven as a user drives them.
#include <csignal>
#include <nlohmann/json.hpp>
#include <set>
#include <sstream>

#include "karst/text/text.h"
#include "tests/support/expect.h"
#include "tests/support/paths.h"
#include "tests/support/process.h"
#include "tests/support/terrain/mesh_files.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using nlohmann::json;

constexpr char kPit[] =
    R"({"op":"OP_SUBTRACT","sphere":{"center":{"x":40,"y":20,"z":30},"radius":5}})";

std::vector<json> Lines(const Outcome& outcome) {
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  std::vector<json> lines;
  std::istringstream text(outcome.out);
  for (std::string line; std::getline(text, line);) lines.push_back(json::parse(line));
  return lines;
}

void ExpectOneLineError(const Outcome& outcome, const std::string& reason) {
  EXPECT_EQ(outcome.status, 1) << reason;
  EXPECT_THAT(outcome.err, HasSubstr(reason));
  EXPECT_EQ(std::ranges::count(outcome.err, '\n'), 1) << outcome.err;
}

double GroundUnder(const ServerProcess& server, const std::string& from) {
  return Lines(server.Karst({"raycast", "--from=" + from, "--dir=0,-1,0"})).at(0)["y"];
}

class Programs : public testing::Test {
 protected:
  std::vector<std::string> Flags(const std::string& field) {
    return {"--world", dir_.Write("w.toml", WorldText(field)), "--store", dir_.Path("w.db")};
  }

  TempDir dir_;
};

TEST_F(Programs, APitInAHeightmapSurvivesSigkillAndNeedsNoWorldFile) {
  dir_.Write("map é.png", MakePng16(9, 9, [](int x, int) { return x < 7 ? 2000 : 3000; }));
  {
    ServerProcess server(Flags("y - heightmap('map é.png', 10, 0.01)"));
    EXPECT_NEAR(GroundUnder(server, "40,99,30"), 20, 1e-3);
    EXPECT_EQ(Lines(server.Karst({"edit", "-", "--author", "ada"}, kPit)).at(0)["lastSeq"], 1);
    server.Signal(SIGKILL);
  }
  std::filesystem::remove(dir_.Path("map é.png"));
  ServerProcess server({"--store", dir_.Path("w.db")});
  EXPECT_NEAR(GroundUnder(server, "40,99,30"), 15, 1e-3);
  const json entry = Lines(server.Karst({"log"})).at(0);
  EXPECT_EQ(entry["seq"], 1);
  EXPECT_EQ(entry["author"], "ada");
  EXPECT_EQ(entry["brush"], json::parse(kPit));
  EXPECT_EQ(Lines(server.Karst({"info", "--json"})).at(0)["revision"], 1);

  const std::vector<json> steps =
      Lines(server.Karst({"walk", "--from=10,21,30", "--move=1,0", "--seconds", "2"}));
  EXPECT_GE(steps.back()["t"], 2);
  EXPECT_GT(steps.back()["x"], 13);
  EXPECT_NEAR(steps.back()["y"], 20, 0.02);
  EXPECT_EQ(steps.back()["grounded"], true);
  server.Signal(SIGTERM);
  EXPECT_EQ(server.Wait().status, 0);
}

TEST_F(Programs, TheDefaultWorldNeedsNoFlags) {
  const ServerProcess server({});
  const json spawn = Lines(server.Karst({"info", "--json"})).at(0)["spawn"];
  const json last = Lines(server.Karst({"walk", "--seconds", "1"})).back();
  EXPECT_EQ(last["grounded"], true);
  EXPECT_NEAR(last["y"], spawn["y"], 0.5);
}

TEST_F(Programs, ExportsHoldTheSameClosedSurfaceInEveryFormatAndEncoding) {
  const ServerProcess server(Flags("length(x - 6500000, y, z) - 20"));
  const auto exported = [&](const std::string& name, std::vector<std::string> flags) {
    flags.insert(flags.begin(), {"export", "--out", dir_.Path(name)});
    const Outcome outcome = server.Karst(flags);
    EXPECT_EQ(outcome.err, "") << "the progress bar is for terminals only";
    const Surface surface = ReadMeshFile(dir_.Path(name));
    EXPECT_EQ(Lines(outcome).at(0)["triangles"], surface.triangles.size());
    EXPECT_EQ(surface.OpenEdges(), 0);
    EXPECT_NEAR(surface.Volume(), 33510, 400);
    return surface.Canonical();
  };
  const std::string box = "--box=6499970,-30,-30,6500030,30,30";
  const auto fine = exported("a.ply", {box});
  EXPECT_TRUE(exported("a.obj", {box}) == fine);
  EXPECT_TRUE(exported("b.PLY", {"--eye=6500000,0,0", "--radius", "500"}) == fine);
  EXPECT_TRUE(exported("c.ply", {"--eye=6500000,0,0", "--radius=99", "--encoding=raw"}) == fine);
  EXPECT_LT(exported("d.ply", {box, "--lod", "1"}).size(), fine.size() / 3);

  const Outcome on_terminal = RunProgram(
      {"script", "-qec",
       ProgramPath("karst") + " --server " + server.address() + " export --out e.ply " + box,
       "/dev/null"});
  EXPECT_THAT(on_terminal.out, HasSubstr("####] 100%"));
}

TEST_F(Programs, EveryShapeOfBrushLineAppliesAndCanBeTakenBack) {
  const ServerProcess server(Flags("y + 20"));
  Lines(server.Karst({"edit", "-", "--author=ada"}, R"(
{"op":"OP_ADD","ellipsoid":{"center":{},"radii":{"x":4,"y":2,"z":3}},"blend":1.5,"material":2}
{"op":"OP_ADD","cylinder":{"start":{},"end":{"y":9},"radius":2}}
{"op":"OP_ADD","capsule":{"start":{},"end":{"y":9},"radius":2}}
{"op":"OP_ADD","bezier":{"points":[{},{"x":9,"y":9},{"x":18}],"radius":2}}
{"op":"OP_ADD","road":{"points":[{},{"x":30},{"x":50,"y":4,"z":20}],"radius":4},"material":8}
{"op":"OP_PAINT","spline":{"points":[{},{"x":9},{"x":9,"z":9},{"z":20}],"radius":2},"material":3})"));
  Lines(server.Karst({"export", "--box=-9,-30,-9,60,20,30", "--out", dir_.Path("a.ply")}));
  const std::vector<unsigned> materials = ReadMeshFile(dir_.Path("a.ply")).materials;
  EXPECT_EQ(std::set(materials.begin(), materials.end()), (std::set<unsigned>{1, 2, 3, 8}));

  EXPECT_NEAR(GroundUnder(server, "50,99,20"), 4, 0.01);
  EXPECT_EQ(Lines(server.Karst({"undo", "5"})).at(0)["lastSeq"], 7);
  EXPECT_NEAR(GroundUnder(server, "50,99,20"), -20, 0.01);
  ExpectOneLineError(server.Karst({"undo", "99"}), "no entry 99");
  Lines(server.Karst({"redo", "5"}));
  EXPECT_EQ(Lines(server.Karst({"log", "--author=ada", "--box=40,-9,0,60,9,30"})).size(), 1);
  Lines(server.Karst({"revert", "--author=ada"}));
  EXPECT_EQ(Lines(server.Karst({"log", "--after=8"})).at(0)["undo"]["seqs"].size(), 6);
}

TEST_F(Programs, ABadLineAnywhereChangesNothing) {
  const ServerProcess server(Flags("y"));
  std::string many;
  for (int i = 0; i < 25'000; ++i) many += std::string(kPit) + "\r\n";
  ExpectOneLineError(
      server.Karst({"edit", "-"}, many + R"({"op":"OP_ADD","sphere":{"radius":-2}})"),
      "line 25001: sphere.radius must be above zero, not -2");
  for (const auto& [line, reason] : std::vector<std::pair<std::string, std::string>>{
           {"{\"op\":", "bad JSON at column 7"},
           {"[1]", "a brush must be an object"},
           {R"({"op":"ADD"})", "op must be one of OP_ADD, OP_SUBTRACT"},
           {R"({"op":"OP_ADD","sphere":{"radus":1}})", "unknown key \"radus\" in sphere"},
           {R"({"op":"OP_ADD","sphere":{"radius":"NaN"}})", "sphere.radius must be above zero"},
           {R"({"op":"OP_ADD","sphere":{"radius":1e999}})", "a number is too large"},
           {R"({"op":"OP_ADD","sphere":{"radius":true}})", "sphere.radius must be a number"},
           {R"({"op":"OP_ADD","op":"OP_ADD"})", "the key \"op\" appears twice"},
           {R"({"op":"OP_ADD","sphere":{},"box":{}})", "a brush can have only one shape"}}) {
    ExpectOneLineError(server.Karst({"edit", "-"}, kPit + ("\n\n" + line)), "line 3: " + reason);
  }
  EXPECT_EQ(server.Karst({"log"}).out, "");
  EXPECT_EQ(Lines(server.Karst({"edit", dir_.Write("b.jsonl", many)})).at(0)["brushes"], 25'000);
  EXPECT_EQ(Lines(server.Karst({"log"})).size(), 25'000);
}

TEST_F(Programs, ABrushFileMayBeAnArrayOrIndented) {
  const ServerProcess server(Flags("y"));
  const json pit = json::parse(kPit);
  const json two = json::array({pit, pit});
  for (const std::string& text : {two.dump(), two.dump(2), pit.dump(4) + "\n" + pit.dump(0)})
    EXPECT_EQ(Lines(server.Karst({"edit", "-"}, text)).at(0)["brushes"], 2);
  const std::string line = std::string(" ") + kPit;
  for (const auto& [text, reason] : std::vector<std::pair<std::string, std::string>>{
           {"[\n" + line + ",\n {\n  \"op\" 3\n }\n]", "line 4: bad JSON at column 8"},
           {"[\n" + line + ",\n {\"op\": \"OP_ADD\"}]", "line 3: the brush has no shape"},
           {"[" + line, "never closed"},
           {"[" + line + "]\n" + line, "line 2: something follows"},
           {"{\"op\": 1\n" + line, "line 1: bad JSON"}}) {
    ExpectOneLineError(server.Karst({"edit", "-"}, text), reason);
  }
}

TEST_F(Programs, TheClientExplainsBadArguments) {
  ServerProcess server(Flags("y"));
  const std::string kept = dir_.Write("kept.ply", "precious");
  for (const auto& [arguments, reason] :
       std::vector<std::pair<std::vector<std::string>, std::string>>{
           {{"export", "--box=0,0,0,1e9,1e9,1e9", "--out", kept}, "the limit is"},
           {{"export", "--box=5,0,0,1,1,1", "--out", kept}, "least corner first"},
           {{"export", "--box=0,0,0,nan,1,1", "--out", kept}, "finite numbers"},
           {{"export", "--box=1e9,0,0,1e9,1,1", "--out", kept}, "outside the world"},
           {{"export", "--box=0,0,0,1,1,1", "--lod", "99", "--out", kept}, "the coarsest is 20"},
           {{"export", "--eye=0,0,0", "--radius", "1e12", "--out", kept}, "the limit is"},
           {{"export", "--eye=0,0,0", "--radius=9", "--encoding=x", "--out", kept},
            "unknown encoding"},
           {{"export", "--box=0,0,0,1,1,1", "--out", "a.stl"}, "must end in .ply"},
           {{"export", "--box=0,0,0,1,1,1", "--out", "no/a.ply"}, "cannot write no/a.ply"},
           {{"raycast", "--from=0,0", "--dir=0,1,0"}, "X,Y,Z"},
           {{"walk", "--seconds", "nan"}, "--seconds"},
           {{"edit", "missing.jsonl"}, "cannot read missing.jsonl"},
           {{"dance"}, "dance"}}) {
    ExpectOneLineError(server.Karst(arguments), reason);
  }
  EXPECT_EQ(ReadFile(kept), "precious");
  server.Signal(SIGINT);
  EXPECT_EQ(server.Wait().status, 0);
  ExpectOneLineError(server.Karst({"info"}), server.address() + " is unavailable");
}

TEST_F(Programs, TheServerExplainsWhyItCannotStart) {
  const auto refused = [](std::vector<std::string> command, const std::string& reason) {
    if (command[0] != "env") command.insert(command.begin(), "karst-server");
    if (std::ranges::find(command, "--listen") == command.end()) {
      command.emplace_back("--listen=127.0.0.1:0");
    }
    Outcome outcome = RunProgram(command);
    EXPECT_EQ(outcome.out, "");
    outcome.err.erase(0, outcome.err.find("karst-server: "));
    ExpectOneLineError(outcome, reason);
  };
  {
    const ServerProcess server(Flags("y"));
    refused({"--listen", server.address()}, "the port is already in use");
    refused({"--store", dir_.Path("w.db")}, "in use by another server");
    EXPECT_NEAR(GroundUnder(server, "0,5,0"), 0, 1e-3);
  }
  refused(Flags("y - 1"), "differs from the world in the store");
  refused(Flags("y -"), "w.toml:2:4: expected");
  refused({"--world", "missing.toml"}, "cannot read missing.toml");
  refused({"--listen", "127.0.0.1:99999"}, "the port must be a number");
  refused({"env", "__EGL_VENDOR_LIBRARY_FILENAMES=/dev/null", ProgramPath("karst-server")},
          "no OpenGL 4.5 device");
}

}  // namespace
}  // namespace karst::test
