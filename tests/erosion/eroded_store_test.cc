#include "karst/text/text.h"
#include "server/edit/open_world.h"
#include "server/upkeep/migration.h"
#include "tests/history/history_test.h"
#include "tests/support/expect.h"
#include "tests/support/files.h"
#include "tests/support/paths.h"
#include "tests/support/process.h"

namespace karst::test {
namespace {

std::string SmallBasin(const std::string& more = "", const std::string& field = "y - eroded()") {
  return fmt::format(
      "field = '{}'\n[erosion]\nheight = '90 * ridged2(400, 4)'\narea = [400, -400, -400, 400]\n{}",
      field, more);
}

float GroundOf(const WorldDefinition& world) { return -world.field.At(PositionAt({8, 0, 16})); }

std::string NoBaking(const ErosionPlan&) { throw std::runtime_error("it baked"); }

TEST(ErodedStore, KeepsItsBakeThoughALaterReleaseWouldMakeAnother) {
  const TempDir dir;
  const std::string store = dir.Path("w.db");
  OpenWorld(dir.Write("w.toml", SmallBasin()), store, {}, [](const ErosionPlan& plan) {
    Landscape land = Bake(plan, {});
    std::ranges::fill(land.heights.values, 123);
    return EncodeLandscape(land);
  });
  EXPECT_EQ(GroundOf(*OpenWorld("", store, {}, NoBaking).definition), 123);
  const std::string tidied = dir.Write("w.toml", SmallBasin("spacing = 8.0  # The default"));
  EXPECT_EQ(GroundOf(*OpenWorld(tidied, store, {}, NoBaking).definition), 123);
  EXPECT_EQ(GroundOf(*OpenWorld("", store, {}, NoBaking).definition), 123);

  for (const auto& [text, reason] :
       {std::pair(SmallBasin("strength = 2"), "its erosion's strength is 2, and the store's is 1"),
        {SmallBasin("hardness = 2"), "its erosion's hardness expression is another"},
        {"sea_level = 3\n" + SmallBasin(), "its erosion's sea_level is 3"},
        {"field = 'y'", "only one of them has [erosion]"}}) {
    const std::string other = dir.Write("other.toml", text);
    EXPECT_THAT(ErrorOf([&] { OpenWorld(other, store, {}, NoBaking); }), HasSubstr(reason));
  }

  MigrateStore({.from = store,
                .world_path = dir.Write("up.toml", SmallBasin("", "y - eroded() - 1")),
                .to = dir.Path("up.db")});
  EXPECT_EQ(GroundOf(*OpenWorld("", dir.Path("up.db")).definition), 124);
  MigrateStore({.from = store,
                .world_path = dir.Write("new.toml", SmallBasin("strength = 2")),
                .to = dir.Path("new.db")});
  EXPECT_LT(GroundOf(*OpenWorld("", dir.Path("new.db")).definition), 100);
}

TEST(ErodedStore, AServerBakesOnceAndServesThat) {
  const TempDir dir;
  const std::vector<std::string> flags = {"--world", dir.Write("w.toml", SmallBasin()), "--store",
                                          dir.Path("w.db")};
  const float ground = GroundOf(*LoadWorldFile(flags[1]).definition);
  for (const bool is_new : {true, false}) {
    const ServerProcess server(flags);
    EXPECT_EQ(server.err().find("eroding 101 by 101 points") != std::string::npos, is_new);
    EXPECT_NEAR(GroundAt(Client({.address = server.address()}), 8, 16), ground, 0.05);
  }
}

TEST(ErodedStore, ADraftBakesAgainOnlyForAnotherErosion) {
  const TempDir dir;
  const ServerProcess server({"--draft", dir.Write("w.toml", SmallBasin())});
  const auto bakes_after = [&](const std::string& text) {
    const std::size_t logged = server.err().size();
    dir.Write("w.toml", text);
    EXPECT_TRUE(
        Eventually([&] { return server.err().find("just saved", logged) != std::string::npos; }));
    return server.err().find("eroding", logged) != std::string::npos;
  };
  EXPECT_FALSE(bakes_after(SmallBasin("", "y - eroded() - 1")));
  EXPECT_TRUE(bakes_after(SmallBasin("strength = 2")));
}

TEST(ErodedStore, ADamagedBakeIsRefused) {
  const TempDir dir;
  WorldSource source = LoadWorldFile(dir.Write("w.toml", SmallBasin())).source;
  for (std::string& bake = source.files.at(kBakePath); !bake.empty();) {
    bake.resize(bake.size() * 2 / 3);
    EXPECT_THAT(ErrorOf([&] { ParseStored(source); }), HasSubstr("the stored erosion is damaged"));
  }
}

TEST(ErosionTable, MistakesAreRefusedBeforeBaking) {
  for (const auto& [keys, expected] : std::vector<std::pair<std::string, std::string>>{
           {"", "2:1: erosion needs a height"},
           {"height = 'y'", "3:10: a height cannot depend on y"},
           {"height = 'perlin3(90, 2)'", "3:10: a height cannot depend on y or on a 3D noise"},
           {"height = 'eroded()'", "3:11: eroded() needs an [erosion] table"},
           {"heigth = 'x'", "3:1: unknown key \"heigth\" (did you mean \"height\"?)"},
           {"area = [0, 0, 900]", "3:8: area must be [x0, z0, x1, z1]"},
           {"area = [0, 0, 900, 8]",
            "3:8: at a spacing of 8 the area has 114 by 2 points; erosion needs at least 16"},
           {"area = [0, 0, 4e4, 4e4]",
            "3:8: at a spacing of 8 the area has 5001 by 5001 points; the limit is"},
           {"spacing = 1", "2:1: at a spacing of 1 the area has 8193 by 8193 points"},
           {"spacing = 0", "3:11: spacing must be from"},
           {"height = 'x'\nhardness = 0", "4:12: hardness must be from"},
           {"[physics]\ngravity_center = [0, 0, 0]", "2:1: erosion needs gravity along -Y"}}) {
    EXPECT_THAT(ErrorOf([&] {
                  ParseWorld("field = 'y'\n[erosion]\n" + keys, "w.toml", {}, {},
                             Reading::kCorrected, NoBaking);
                }),
                StartsWith("w.toml:" + expected));
  }
  EXPECT_THAT(
      ErrorOf([] { ParseWorld("field = 'y'\nerosion.height = 'pow(x, 8)'", "w.toml", {}); }),
      HasSubstr("at x = -4096, z = -4096, which is outside the world"));
}

TEST(Island, ItsGuideQuotesTheShippedFile) {
  const std::string world = ReadTextFile(SourcePath("server/worlds/island.toml"));
  std::istringstream guide(ReadTextFile(SourcePath("docs/island.md")));
  int block = 0;
  int quoted = 0;
  bool is_inside = false;
  for (std::string line; std::getline(guide, line);) {
    if (line.starts_with("```")) {
      block += (is_inside = line == "```toml") ? 1 : 0;
    } else if (is_inside && block > 1 && line != "field = \"y - eroded()\"") {
      EXPECT_NE(world.find(line + "\n"), std::string::npos) << line;
      ++quoted;
    }
  }
  EXPECT_GT(quoted, 50);
}

}  // namespace
}  // namespace karst::test
