// Karst among other tools: their files in, our files and our SDK out.
#include <fmt/format.h>

#include <cstring>
#include <nlohmann/json.hpp>

#include "karst/text/text.h"
#include "tests/support/expect.h"
#include "tests/support/paths.h"
#include "tests/support/process.h"
#include "tests/support/terrain/mesh_files.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using nlohmann::json;

// As a Windows editor would save it.
std::string Utf16WithCrlf(std::u16string_view text) {
  std::string bytes = "\xFF\xFE";
  for (const char16_t c : text) {
    if (c == '\n') bytes += {'\r', '\0'};
    bytes += {static_cast<char>(c), static_cast<char>(c >> 8)};
  }
  return bytes;
}

TEST(Pipelines, FilesAsPeopleSaveThemGiveTheSameTerrain) {
  const TempDir dir;
  std::filesystem::create_directory(dir.Path("my maps"));
  dir.Write("my maps/é.raw", std::string("\1\0\2\0\3\0\4\0\5\0\6\0", 12));
  const auto terrain = [&](const std::string& world, const std::string& brushes) {
    const ServerProcess server({"--world", dir.Write("à w.toml", world)});
    EXPECT_EQ(server.Karst({"edit", dir.Write("à b.jsonl", brushes)}).err, "");
    EXPECT_EQ(server.Karst({"export", "--box=0,0,0,9,9,9", "--out", dir.Path("a.ply")}).err, "");
    return ReadMeshFile(dir.Path("a.ply")).Canonical();
  };
  const auto clean =
      terrain("field = '''\nh = heightmap('my maps/é.raw', 9, 1, '3x2')\ny - h\n'''\n",
              "{\"op\":\"OP_ADD\",\"sphere\":{\"radius\":7}}\n");
  EXPECT_GT(clean.size(), 1000);
  EXPECT_EQ(
      clean,
      terrain(Utf16WithCrlf(
                  u"\nfield = '''\nh = heightmap('my maps\\é.raw', 9, 1, '3x2')\n\ny - h\n'''"),
              "\xEF\xBB\xBF\r\n {\"op\":\"OP_ADD\",\"sphere\":{\"radius\":7}} \r\n\r\n"));
}

TEST(Pipelines, AssimpOpensEveryExportAndAGlbIsExactFarAway) {
  const TempDir dir;
  const ServerProcess server(
      {"--world", dir.Write("w.toml", WorldText("y - 20 * simplex2(50, 3)"))});
  for (const std::string name : {"a.ply", "a.obj", "a.glb"}) {
    const Outcome made = server.Karst({"export", "--eye=6500000,20,-3000000", "--radius=90",
                                       "--detail=1", "--out", dir.Path(name)});
    const int triangles = json::parse(made.out)["triangles"];
    EXPECT_GT(triangles, 10'000);
    // Without --raw it would weld, in floats.
    EXPECT_THAT(RunProgram({"assimp", "info", dir.Path(name), "--raw"}).out,
                testing::ContainsRegex(fmt::format("Faces: +{}\n", triangles)));
  }

  const std::string glb = ReadFile(dir.Path("a.glb"));
  const auto at = [&]<typename Value>(std::size_t offset, Value value) {
    std::memcpy(&value, &glb.at(offset), sizeof value);
    return value;
  };
  EXPECT_EQ(at(8, 0U), glb.size());
  const json gltf = json::parse(glb.substr(20, at(12, 0U)));
  const json& origin = gltf["nodes"][0]["translation"];
  const auto place = [&](const char* attribute, std::size_t vertex) {
    const json& accessor =
        gltf["accessors"][gltf["meshes"][0]["primitives"][0]["attributes"][attribute].get<int>()];
    return 28 + at(12, 0U) + accessor.value("byteOffset", 0U) +
           vertex * gltf["bufferViews"][0].value("byteStride", 0U);
  };
  const Surface ply = ReadMeshFile(dir.Path("a.ply"));
  for (std::size_t i = 0; i < ply.points.size(); i += 7) {
    ASSERT_EQ(
        glm::dvec3(at(place("POSITION", i), glm::vec3())) +
            glm::dvec3(origin[0].get<double>(), origin[1].get<double>(), origin[2].get<double>()),
        ply.points[i]);
    const glm::vec3 normal = at(place("NORMAL", i), glm::vec3());
    const glm::u16vec4 color = at(place("COLOR_0", i), glm::u16vec4());
    ASSERT_NEAR(glm::length(normal), 1, 1e-4);
    ASSERT_TRUE(normal.y < 0.9 || (color.g > color.r && color.g > 2 * color.b));
  }
  EXPECT_EQ(server.Karst({"export", "--box=0,900,0,9,909,9", "--out", dir.Path("air.glb")}).err,
            "");
  EXPECT_FALSE(json::parse(ReadFile(dir.Path("air.glb")).substr(20)).contains("meshes"));
}

TEST(Pipelines, TheExampleBuildsAgainstTheInstalledSdkAndNeedsNoGl) {
  const TempDir dir;
  const auto run = [](const std::vector<std::string>& command) {
    const Outcome outcome = RunProgram(command);
    EXPECT_EQ(outcome.status, 0) << outcome.out << outcome.err;
    return outcome.out;
  };
  const std::string build = ProgramPath("..");
  run({"cmake", "--install", build, "--component", "sdk", "--prefix", dir.Path("usr")});
  run({"cmake", "-G", "Ninja", "-S", dir.Path("usr/share/karst/example"), "-B", dir.Path("build"),
       "-DCMAKE_PREFIX_PATH=" + dir.Path("usr"),
       std::string("-DCMAKE_CXX_FLAGS=") + KARST_SANITIZER_FLAG});
  run({"cmake", "--build", dir.Path("build")});
  EXPECT_THAT(ReadFile(dir.Path("build/build.ninja")),
              testing::Not(testing::ContainsRegex(SourcePath("") + "|-lE?GL|libE?GL")));

  const ServerProcess server({"--world", dir.Write("w.toml", WorldText("y", "cell_size = 2"))});
  EXPECT_THAT(run({dir.Path("build/dig"), server.address()}),
              testing::MatchesRegex("([1-9][0-9]+ triangles in [0-9]+ chunks\n){2}"));
  EXPECT_NEAR(
      json::parse(server.Karst({"raycast", "--from=0,9,0", "--dir=0,-1,0"}).out)["y"].get<double>(),
      -5, 0.01);
}

TEST(Pipelines, EveryProgramHasHelpWithExamplesAndAVersion) {
  for (const std::string program : {"karst", "karst-server", "karst-viewer"}) {
    EXPECT_THAT(RunProgram({program, "--help"}).out, HasSubstr("Examples:\n  " + program));
    EXPECT_EQ(RunProgram({program, "--version"}).out, program + " " KARST_VERSION "\n");
  }
}

}  // namespace
}  // namespace karst::test
