// Text grids, EXR, sidecars, mosaics and options. tests/python compares GeoTIFF with GDAL.
#include <fmt/format.h>

#include <cmath>

#include "server/edit/open_world.h"
#include "server/raster/raster.h"
#include "server/store/sqlite.h"
#include "tests/field/exr_files.h"
#include "tests/field/raster_seeds.h"
#include "tests/support/expect.h"
#include "tests/support/files.h"

namespace karst::test {
namespace {

using testing::Each, testing::ElementsAre, testing::IsEmpty;
using Folder = std::map<std::string, std::string>;

FileReader ReaderOf(const Folder& folder) {
  return [&folder](const std::string& path) { return folder.at(path); };
}

LoadedRaster Load(const Folder& folder, const std::vector<std::string>& tiles,
                  const std::string& options = "") {
  return LoadAsTagged(tiles, options, ReaderOf(folder), 100);
}

LoadedRaster LoadOne(const std::string& name, const std::string& bytes,
                     const std::string& options = "") {
  return Load({{name, bytes}}, {name}, options);
}

std::string ComplaintAbout(const std::string& name, const std::string& bytes,
                           const std::string& options = "") {
  return ErrorOf([&] { LoadOne(name, bytes, options); });
}

// Of 2 x 2 pixels.
std::string Grid(const std::string& heights, double west = 0, double cell = 5) {
  return fmt::format(
      "ncols 2\nnrows 2\nxllcorner {}\nyllcorner 0\ncellsize {}\nNODATA_value -9\n{}", west, cell,
      heights);
}

TEST(AsciiGrids, AreReadHoweverTheyAreSpelled) {
  for (const std::string& text :
       {Grid("1.5 2\n3 4\n"), Grid("1,5 2 3 4"), Grid("\t+1.5\t2e0\r\n\r\n3\r\n4\r\n\x1a"),
        "\xEF\xBB\xBF" + Grid("1.5 2\n3 4"),
        std::string("NROWS 2\nNCOLS 2\nXLLCENTER 1\nYLLCENTER 1\nDX 5\nDY 5\n1.5 2 3 4")}) {
    const LoadedRaster loaded = LoadOne("a.txt", text);
    EXPECT_THAT(loaded.raster.values, ElementsAre(1.5, 2, 3, 4)) << text;
    EXPECT_EQ(loaded.layout.z.pitch, 5) << text;
  }
  EXPECT_THAT(LoadOne("a.asc", Grid("nan -9 7 7")).raster.values, Each(7));
}

TEST(Voids, AUsualMarkFarBelowAllElseIsOneUnlessTheOptionsSayOtherwise) {
  for (const std::string mark : {"-32768", "-32767", "-9999"}) {
    const LoadedRaster loaded = LoadOne("a.asc", Grid("7 7 7 " + mark), "pixel=5");
    EXPECT_THAT(loaded.raster.values, Each(7));
    EXPECT_THAT(loaded.warnings, ElementsAre(HasSubstr(mark + " is taken for a void")));
  }
  EXPECT_EQ(LoadOne("a.asc", Grid("7 7 7 -9999"), "nodata=0").raster.values[3], -9999);
  EXPECT_EQ(LoadOne("a.asc", Grid("7 7 -9990 -9999")).raster.values[3], -9999) << "a trench";
}

TEST(Voids, AStoreFromBeforeTheyWereFoundKeepsItsTerrain) {
  const TempDir dir;
  dir.Write("a.asc", Grid("7 7 7 -32768"));
  const std::string file = dir.Write("w.toml", "field = 'y - heightmap(\"a.asc\")'");
  const auto height = [&](const std::string& world, const std::string& store) {
    return -OpenWorld(world, dir.Path(store)).definition->field.At(PositionAt({5, 0, 5}));
  };
  OpenStore(dir.Path("old.db"))->CreateWorld(LoadWorldFile(file, {}, Reading::kUncorrected).source);
  for (const std::string& world : {file, std::string(), file}) {
    EXPECT_EQ(height(world, "old.db"), -32768);
    EXPECT_EQ(height(world, "new.db"), 7);
  }
  EXPECT_EQ(SqliteConnection(dir.Path("old.db")).FormatVersion(), 2);
  EXPECT_EQ(SqliteConnection(dir.Path("new.db")).FormatVersion(), 3)
      << "older servers would misread it";
}

TEST(AsciiGrids, ARefusalNamesItsCause) {
  for (const auto& [text, reason] : std::vector<std::pair<std::string, std::string>>{
           {Grid("1 2\n3 4\n5"), "line 9: it has more than the 2 x 2 heights"},
           {Grid("1 2\n3"), "it ends after 3 of the 2 x 2 heights"},
           {Grid("1 2\n3 m"), "line 8: \"m\" is not a number"},
           {Grid("1,234 2 3 4"), "decimals or thousands"},
           {Grid("1 2 3 4", 0, 0), "above zero"},
           {"ncols 4000000000\nnrows 2\n1", "4000000000 x 2 pixels; the limit is 100"},
           {"ncols 2.5\nnrows 2\n1", "no count"},
           {"ncols 1\nnrows 1\n1", "lacks cellsize"},
           {"ncols 1\nnrow 1\n1", "did you mean \"nrows\""},
           {"", "lacks ncols"}}) {
    EXPECT_THAT(ComplaintAbout("a.asc", text), HasSubstr(reason));
  }
}

TEST(Sidecars, GiveUnitsThatWouldOtherwiseBeAssumed) {
  Folder folder = {{"a.asc", Grid("1 2 3 4")}};
  EXPECT_THAT(Load(folder, {"a.asc"}).warnings, ElementsAre(HasSubstr("metres are assumed")));
  EXPECT_THAT(Load(folder, {"a.asc"}, "pixel=5").warnings, IsEmpty());
  const LoadedRaster fine = LoadOne("a.asc", Grid("1 2 3 4", 8, 0.001));
  EXPECT_THAT(fine.warnings, ElementsAre(HasSubstr("degrees are assumed")));
  EXPECT_NEAR(fine.layout.x.pitch, 111.32, 0.01);

  folder["a.prj"] = R"(PROJCS["a",GEOGCS["b",UNIT["Degree",0.017]],UNIT["Foot",0.3048]])";
  EXPECT_DOUBLE_EQ(Load(folder, {"a.asc"}).layout.x.pitch, 1.524);
  EXPECT_THAT(Load(folder, {"a.asc"}).warnings, ElementsAre(HasSubstr("scale=0.3048")));
  folder["a.prj"] += R"(,VERTCS["c",UNIT["Half",0.5]])";
  EXPECT_THAT(Load(folder, {"a.asc"}).raster.values, ElementsAre(0.5, 1, 1.5, 2));
  EXPECT_THAT(Load(folder, {"a.asc"}).warnings, IsEmpty());
}

TEST(Sidecars, AreOnlyWarnedOfWhenValuesAreTakenAsStored) {
  Folder folder = {{"a.png", MakePng16(1, 2, std::plus<>())}, {"a.pgw", "2\n0\n0\n3\n10\n10\n"}};
  const LoadedRaster tagged = Load(folder, {"a.png"});
  EXPECT_THAT(tagged.raster.values, ElementsAre(1, 0));
  EXPECT_EQ(tagged.layout.z.pitch, 3);

  folder["a.png.msk"] = "damaged";
  folder["a.prj"] = "damaged";
  EXPECT_THAT(ErrorOf([&] { Load(folder, {"a.png"}); }), HasSubstr("a.prj: "));
  const LoadedRaster stored = LoadAsStored("a.png", "", ReaderOf(folder), 100);
  EXPECT_THAT(stored.raster.values, ElementsAre(0, 1));
  EXPECT_THAT(stored.warnings, ElementsAre(HasSubstr("pixel size"), HasSubstr("order of rows"),
                                           HasSubstr("mask"), HasSubstr("a.prj")));
}

TEST(GeoTiffs, AMaskThatIsCutOffIsRefusedUnlessTagsAreIgnored) {
  std::string file = MakeGeoTiff(1, 0);
  EXPECT_DOUBLE_EQ(LoadOne("a.tif", file).layout.x.pitch, 0.5 * 1200 / 3937);
  file.resize(file.size() - 40);
  EXPECT_THAT(ComplaintAbout("a.tif", file), HasSubstr("may be its mask"));
  EXPECT_THAT(LoadAsStored("a.tif", "", ReaderOf({{"a.tif", file}}), 100).warnings,
              testing::Contains(HasSubstr("may be its mask")));
}

TEST(Exr, GivesItsHeightsInEveryLosslessForm) {
  std::vector<float> values(42);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = 1234.5F - 40.25F * i;
  for (const auto compression :
       {Imf::NO_COMPRESSION, Imf::RLE_COMPRESSION, Imf::ZIP_COMPRESSION, Imf::PIZ_COMPRESSION}) {
    for (const bool tiled : {false, true})
      EXPECT_EQ(
          LoadOne("a.exr", MakeExr(7, {{"height", values}}, compression, tiled)).raster.values,
          values);
  }
  const std::string grey = MakeExr(7, {{"R", values}, {"G", values}, {"B", values}});
  EXPECT_EQ(LoadOne("a.exr", grey).raster.values, values);
  for (std::size_t size = 4; size < grey.size(); ++size)
    EXPECT_THAT(ComplaintAbout("a.exr", grey.substr(0, size)), HasSubstr("not a readable EXR"))
        << size;
}

TEST(Exr, HeedsAlphaAndRefusesWhatIsUnclear) {
  EXPECT_THAT(LoadOne("a.exr", MakeExr(2, {{"Y", {8, 0}}, {"A", {1, 0}}})).raster.values, Each(8));
  EXPECT_THAT(ComplaintAbout("a.exr", MakeExr(1, {{"R", {1}}, {"G", {2}}})),
              HasSubstr("has a colour"));
  EXPECT_THAT(ComplaintAbout("a.exr", MakeExr(1, {{"u", {1}}, {"v", {2}}})),
              HasSubstr("channels (u, v)"));
  EXPECT_THAT(ComplaintAbout("a.exr", MakeExr(101, {{"Y", std::vector<float>(101)}})),
              HasSubstr("the limit is 100"));
}

TEST(Mosaics, FillGapsAfterJoiningAndLetNoHoleCoverData) {
  const Folder folder = {{"a.asc", Grid("1 1 1 1")},
                         {"b.asc", Grid("9 9 9 9", 15)},
                         {"c.asc", Grid("-9 4 -9 4", 5)},
                         {"off.asc", Grid("1 1 1 1", 12)},
                         {"void.asc", Grid("-9 -9 -9 -9", 10)}};
  EXPECT_THAT(Load(folder, {"b.asc", "a.asc", "c.asc", "void.asc"}).raster.values,
              ElementsAre(1, 1, 4, 9, 9, 1, 1, 4, 9, 9));
  EXPECT_NEAR(Load(folder, {"a.asc", "b.asc"}).raster.values[2], 5, 0.01);
  EXPECT_THAT(ErrorOf([&] { Load(folder, {"a.asc", "off.asc"}); }),
              StartsWith("\"off.asc\": it lies 0.40 by"));
}

TEST(Mosaics, JoinAcrossThe180thMeridian) {
  const Folder folder = {{"N00E179.hgt", std::string("\0\1\0\2\0\1\0\2", 8)},
                         {"N00W180.hgt", std::string("\0\2\0\3\0\2\0\3", 8)}};
  EXPECT_THAT(Load(folder, {"N00W180.hgt", "N00E179.hgt"}, "big-endian").raster.values,
              ElementsAre(1, 2, 3, 1, 2, 3));
}

TEST(Mosaics, OfUntaggedTilesGoRowByRow) {
  const auto tile = [](int first) {
    return MakePng16(2, 2, [=](int x, int y) { return first + x + 3 * y; });
  };
  const Folder folder = {{"a", tile(0)},
                         {"b", tile(1)},
                         {"c", tile(3)},
                         {"d", tile(4)},
                         {"tall", MakePng16(2, 3, std::plus<>())}};
  EXPECT_THAT(Load(folder, {"a", "b", "c", "d"}, "columns=2 overlap=1").raster.values,
              ElementsAre(0, 1, 2, 3, 4, 5, 6, 7, 8));
  EXPECT_THAT(ErrorOf([&] { Load(folder, {"a", "b"}); }), HasSubstr("columns=2"));
  EXPECT_THAT(ErrorOf([&] { Load(folder, {"a", "b", "c"}, "columns=2"); }), HasSubstr("not full"));
  EXPECT_THAT(ErrorOf([&] { Load(folder, {"a", "tall"}, "columns=2"); }), HasSubstr("to its west"));
}

TEST(Deterracing, TurnsStepsIntoASlopeAndLeavesCliffs) {
  const auto stored = [](int x, int) { return (x + 4) / 8 + (x >= 80 ? 100 : 0); };
  const std::vector<float> values =
      LoadOne("a.png", MakePng16(100, 3, stored), "deterrace scale=2").raster.values;
  for (int x = 0; x < 100; ++x) EXPECT_NEAR(values[100 + x], 2 * stored(x, 1), 1) << x;
  for (int x = 0; x < 70; ++x) EXPECT_NEAR(values[101 + x] - values[100 + x], 0.25, 0.1) << x;
  EXPECT_THAT(ComplaintAbout("a.asc", Grid("1.5 2 3 4"), "deterrace"), HasSubstr("deterrace=0.1"));
}

TEST(RasterOptions, ARefusalNamesItsCause) {
  const std::string file = MakePng16(2, 2, std::plus<>());
  for (const auto& [options, reason] :
       std::vector<std::pair<std::string, std::string>>{{"pixel=0", "pixel= takes a number from"},
                                                        {"pixel=2x", "not \"\""},
                                                        {"x=nan", "not \"nan\""},
                                                        {"filter=box", "the filters are"},
                                                        {"ofset=3", "did you mean \"offset=\""},
                                                        {"overlap=1", "needs columns="},
                                                        {"terrain-rgb", "red, green and blue"}}) {
    EXPECT_THAT(ComplaintAbout("a.png", file, options), HasSubstr(reason));
  }
  EXPECT_THAT(ErrorOf([&] { LoadAsStored("a.png", "scale=2", ReaderOf({}), 100); }),
              HasSubstr("leave out the two numbers"));
}

}  // namespace
}  // namespace karst::test
