#include "server/edit/open_world.h"
#include "tests/support/expect.h"
#include "tests/support/files.h"
#include "tests/support/paths.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

std::string ErrorIn(const std::string& text) {
  return ErrorOf([&] {
    ParseWorld(text, "w.toml", [](const std::string& path) -> std::string {
      if (path == "cut.png") return MakePng16(9, 9, std::plus<>()).substr(0, 70);
      if (path == "text.png") return "not a picture at all";
      throw std::invalid_argument("no such file");
    });
  });
}

TEST(WorldFile, ErrorsGiveFileLineAndColumn) {
  EXPECT_EQ(ErrorIn("seed = 7\n\nfield = \"\"\"\nhills = 120 * simplx2(900, 8)\ny - hills\n\"\"\""),
            "w.toml:4:15: unknown function \"simplx2\" (did you mean \"simplex2\"?)");
  for (const auto& [text, expected] : std::vector<std::pair<std::string, std::string>>{
           {"", "1:1: the key \"field\" is missing"},
           {"field = ", "1:9: "},
           {"field = 3", "1:9: field must be text"},
           {"field = ''", "1:10: the last line must be an expression"},
           {"field = 'y -'", "1:13: expected a number, a name or \"(\""},
           {"field = '(y'", "1:12: expected \")\""},
           {"field = 'y 2'", "1:12: expected an operator"},
           {"field = 'y ^ 2'", "1:12: unexpected character \"^\""},
           {"field = 'y / (1 - 1)'", "1:12: division by zero"},
           {"field = '1e999'", "1:10: this number"},
           {"field = \"hill = 1\\ny - hil\"",
            "1:24: unknown name \"hil\" (did you mean \"hill\"?)"},
           {"field = \"\"\"y - \\\n   oops\"\"\"", "2:4: unknown name"},
           {"field = '''\ny\nx'''", "2:1: only the last line"},
           {"field = '''\nx = 1\ny'''", "2:1: the name \"x\" is already taken"},
           {"field = 'abs(1, 2)'", "1:10: abs(a) cannot take 2 arguments"},
           {"field = 'value2(x, 2)'", "1:17: the wavelength must be a constant"},
           {"field = 'value2(-1, 2)'", "1:17: the wavelength must be from"},
           {"field = 'value2(9, 2.5)'", "1:20: the number of octaves must be a whole number"},
           {"field = 'value2(9, 99)'", "1:20: the number of octaves must be from 1 to 24"},
           {"field = 'heightmap(\"a.png\", 1, 1)'", "1:20: heightmap \"a.png\": no such file"},
           {"field = 'heightmap(\"cut.png\", 1, 1)'",
            "1:20: heightmap \"cut.png\": not a readable"},
           {"field = 'heightmap(\"text.png\", 1, 1)'", "1:20: heightmap \"text.png\": "},
           {"field = '" + std::string(9999, '(') + "'",
            "1:110: the expression is nested too deeply"},
           {"field = 'y'\ncel_size = 1",
            "2:1: unknown key \"cel_size\" (did you mean \"cell_size\"?)"},
           {"field = 'y'\ncell_size = 0", "2:13: cell_size must be from"},
           {"field = 'y'\ncell_size = nan", "2:13: cell_size must be from"},
           {"field = 'y'\nseed = 1.5", "2:8: seed must be a whole number"},
           {"field = 'y'\nspawn = [1]", "2:9: spawn must be [x, z] or [x, y, z]"},
           {"field = 'y'\nphysics = 3", "2:11: physics must be a table"},
           {"field = 'y'\n[physics]\ngravty = 3",
            "3:1: unknown key \"gravty\" (did you mean \"gravity\"?)"},
           {"field = 'y'\n[physics]\ngravity = -9.81", "3:11: gravity must be from 0 to 1000"},
           {"field = 'y'\n[physics]\nmax_slope = 45",
            "3:13: max_slope is in radians: for 45 degrees, write 0.785"},
           {"field = 'y'\n[physics]\nplayer_radius = 1",
            "3:17: player_radius is 1, but can be at most 0.9, half of player_height"},
           {"field = 'y'\n[physics]\nplayer_height = 90",
            "3:17: player_height is 90, but can be at most 40, unless cell_size is larger"},
           {"field = 'y'\n[physics]\ntick_rate = 30", "3:13: tick_rate cannot be other than 60"},
           {"field = 'y'\n[physics]\ngravity_center = [0, 0]",
            "3:18: gravity_center must be [x, y, z]"},
           {"field = 'y'\nmaterial = 'snoww'",
            "2:13: unknown name \"snoww\" (did you mean \"snow\"?)"},
           {"field = 'y'\nmaterials = [{name = 'a', color = 'red'}]", "2:35: color must look like"},
           {"field = 'y'\nmaterials = [{name = 'a', colour = ''}]", "2:27: unknown key \"colour\""},
           {"field = 'y'\nmaterials = [{name = 'y', color = ''}]",
            "2:22: the name \"y\" is already taken"},
           {"field = 'y'\nsimplify = 3", "2:12: simplify must be from 0 to 0.5"},
           {"field = 'y'\nmidpoint = true\nmesher = 'blocky'", "2:12: midpoint is only for"},
           {"field = 'y'\nmesher = 'magic'", "2:10: unknown mesher \"magic\""}}) {
    EXPECT_THAT(ErrorIn(text), StartsWith("w.toml:" + expected)) << text;
  }
}

TEST(WorldFile, TheExamplesLoad) {
  int count = 0;
  for (const auto& file : std::filesystem::directory_iterator(SourcePath("server/worlds"))) {
    if (file.path().extension() != ".toml") continue;
    EXPECT_EQ(ErrorOf([&] { LoadWorldFile(file.path()); }), "(no error)");
    ++count;
  }
  EXPECT_GE(count, 4);
}

TEST(WorldFile, OnlyChangesToTheTerrainCountAsDifferences) {
  const auto stored = MakeWorld("a = value2(9, 2)\nb = 3\ny - a * b");
  const auto difference = [&](const std::string& field, const std::string& settings = "") {
    return TerrainDifference(*stored, *MakeWorld(field, settings)).value_or("none");
  };
  EXPECT_EQ(difference("y - value2(9, 2) * 3 # tidier", "spawn = [4, 5]"), "none");
  EXPECT_EQ(difference("y - value2(9, 2) * 3", "spawn = [4, 9, 5]\nphysics.gravity = 2"), "none");
  EXPECT_THAT(difference("y - value2(9, 2) * 4"), HasSubstr("field"));
  EXPECT_THAT(difference("y - value2(9, 2) * 3", "seed = 2"), HasSubstr("seed is 2"));
  EXPECT_THAT(difference("y - value2(9, 2) * 3", "cell_size = 2"), HasSubstr("cell_size"));

  const std::string field = "y - heightmap('m.png', 1, 1)";
  EXPECT_THAT(
      *TerrainDifference(*MakeWorld(field, "", {{"m.png", MakePng16(3, 3, std::plus<>())}}),
                         *MakeWorld(field, "", {{"m.png", MakePng16(3, 3, std::bit_or<>())}})),
      HasSubstr("heightmap"));
}

}  // namespace
}  // namespace karst::test
