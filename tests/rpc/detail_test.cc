// What players build, seen from afar; and views with a budget.
#include <fstream>

#include "server/lod/budget.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/paths.h"
#include "tests/support/terrain/buildings.h"
#include "tests/support/terrain/meshers.h"

namespace karst::test {
namespace {

constexpr double kCell = 0.5;
constexpr glm::dquat kUpright(1, 0, 0, 0);

std::string Flat(const std::string& settings = "") {
  return WorldText("y - 1", "cell_size = 0.5\n" + settings);
}

std::string DefaultWorld() {
  return (std::ostringstream() << std::ifstream(SourcePath("server/worlds/default.toml")).rdbuf())
      .str();
}

glm::dvec3 EyeAt(double distance) { return glm::normalize(glm::dvec3(0.3, 0.4, 1)) * distance; }

// In metres, from the chunk with this level, x, y and z.
double DistanceFrom(const std::array<int, 4>& key, glm::dvec3 point) {
  return ChunkKey{key[0], {key[1], key[2], key[3]}}.box().DistanceTo(point / kCell) * kCell;
}

// The chunks that one has and the other has not.
std::vector<std::array<int, 4>> Differences(const Hashes& a, const Hashes& b) {
  std::vector<std::pair<std::array<int, 4>, std::uint64_t>> entries;
  std::ranges::set_symmetric_difference(a, b, std::back_inserter(entries));
  std::vector<std::array<int, 4>> keys(entries.size());
  std::ranges::transform(entries, keys.begin(), [](const auto& entry) { return entry.first; });
  return keys;
}

class FromAfar : public testing::TestWithParam<MesherCase> {};

TEST_P(FromAfar, HousesAndBridgesAtAnyRotationAreThere) {
  TestServer server(Flat(GetParam().settings));
  Random random(1);
  std::vector<Building> buildings;
  for (int i = 0; i < 8; ++i) {
    const glm::dvec3 at = glm::dvec3(45 * i - 157, 25, 0) + random.Point(2);
    const glm::dquat rotation = i < 2 ? kUpright : random.Rotation();
    buildings.push_back(i % 2 == 0 ? House(at, rotation) : Bridge(at, rotation));
  }
  Build(server.client(), buildings);
  for (const double distance : {200, 500, 1000}) {
    const glm::dvec3 eye = EyeAt(distance);
    const Surface shown = ShowOnce(server.client(), MakeView(eye, 1200, 0)).surface(kCell);
    EXPECT_EQ(shown.OpenEdgesWithin(eye, 1200), 0);
    for (const Building& building : buildings) {
      // Cubes miss much of a tilted slab's edge, even from close by.
      double least = 0.9;
      if (GetParam().name == "Blocky") {
        const Shown finest = ShowOnce(server.client(), MakeView(building.center, 25, 0));
        least = std::min(least,
                         *ShareSeen(server.client(), finest.surface(kCell), eye, building) - 0.02);
      }
      EXPECT_GE(ShareSeen(server.client(), shown, eye, building).value(), least)
          << "at x = " << building.center.x << ", from " << distance << " m";
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Detail, FromAfar,
                         testing::Values(MesherCase{"Transvoxel", ""},
                                         MesherCase{"DualContouring", "mesher = 'dual_contouring'"},
                                         MesherCase{"SurfaceNets", "mesher = 'surface_nets'"},
                                         MesherCase{"Blocky", "mesher = 'blocky'"}),
                         MesherName);

TEST(Detail, ARoadIsAnUnbrokenLineWhetherBuiltOrPainted) {
  for (const v1::Op op : {v1::OP_ADD, v1::OP_PAINT}) {
    TestServer server(Flat());
    const glm::dvec3 start(20, 1.3, 0);
    const glm::dvec3 end(220, 1.3, -2000);
    v1::Brush road;
    road.set_op(op);
    road.set_material(kAsphalt);
    road.mutable_road()->set_radius(4);
    for (const glm::dvec3& point : {start, end}) *road.mutable_road()->add_points() = ToVec3(point);
    Submit(server.client(), {road});
    const Surface shown = ShowOnce(server.client(), MakeView({0, 90, 0}, 2500, 0)).surface(kCell);
    std::set<int> stretches;  // Of 5 m, that have some asphalt.
    for (std::size_t i = 0; i < shown.points.size(); ++i) {
      const double along = -shown.points[i].z;
      if (shown.materials[i] == kAsphalt && along >= 0 && along < 2000)
        stretches.insert(static_cast<int>(along / 5));
    }
    EXPECT_EQ(stretches.size(), 400);
  }
}

TEST(Detail, AVillageAtMostDoublesAViewAndUndoingItGivesTheTrianglesBack) {
  TestServer server(Flat());
  const v1::View view = MakeView(EyeAt(1000), 2000, 0);
  Watcher watcher(server.client(), view);
  Shown shown;
  shown.Settle(watcher);
  const Hashes bare = shown.hashes();
  const std::size_t bare_triangles = shown.triangles();
  const std::vector<Building> village = Town(server.client(), {0, 0}, 150, 25);
  shown.Settle(watcher, Build(server.client(), village));
  EXPECT_LE(shown.triangles(), 2 * bare_triangles);
  const Surface surface = shown.surface(kCell);
  for (const Building& house : village)
    EXPECT_GE(ShareSeen(server.client(), surface, EyeAt(1000), house).value(), 0.9);

  const std::uint64_t meshed = server.stats().chunks_meshed();
  EXPECT_EQ(ShowOnce(server.NewClient(), view).hashes(), shown.hashes());
  // It passes through other layouts, and orders some on a guess, so a few chunks are new.
  EXPECT_LT(server.stats().chunks_meshed() - meshed, Differences(bare, shown.hashes()).size() / 4)
      << "viewers share refined chunks";

  v1::RevertRequest revert;
  revert.mutable_filter()->set_author("builder");
  shown.Settle(watcher, server.client().Revert(revert).last_seq());
  EXPECT_EQ(shown.hashes(), bare);
}

TEST(Detail, ATownKeepsToTheCapTheNearestHousesWinAndOneMoreSendsLittle) {
  TestServer server(Flat());
  const glm::dvec3 eye(0, 150, 0);
  const v1::View view = MakeView(eye, 4000, 0);
  const std::size_t bare = ShowOnce(server.client(), view).triangles();
  std::vector<Building> town = Town(server.client(), {0, 0}, 4000, 2000);
  Build(server.client(), town);
  Watcher watcher(server.client(), view);
  Shown shown;
  shown.Settle(watcher);
  EXPECT_LE(shown.triangles(), bare + MaxRefinedTrianglesAt(kDefaultDetail));

  std::ranges::sort(town, {}, [&](const Building& b) { return glm::distance(b.center, eye); });
  const Surface surface = shown.surface(kCell);
  for (int i = 0; i < 60; i += 3)
    EXPECT_GE(ShareSeen(server.client(), surface, eye, town[i]).value(), 0.9) << "house " << i;
  const Hashes before = shown.hashes();
  const auto has_finest_chunk = [&](const Building& house) {
    const glm::ivec3 at = ChunkKey::Containing(house.center / kCell, 0).index;
    return before.contains({0, at.x, at.y, at.z});
  };
  const auto first_lost = std::ranges::find_if_not(town, has_finest_chunk);
  const auto last_kept = std::ranges::find_if(town.rbegin(), town.rend(), has_finest_chunk);
  EXPECT_LT(glm::distance(last_kept->center, eye), 1.3 * glm::distance(first_lost->center, eye));
  EXPECT_LT(last_kept.base() - town.begin(), 500) << "the cap binds";

  const Building house = House({215, 4.5, 170}, kUpright);
  shown.Settle(watcher, Build(server.client(), {house}));
  EXPECT_GE(ShareSeen(server.client(), shown.surface(kCell), eye, house).value(), 0.9);
  for (const auto& key : Differences(before, shown.hashes()))
    EXPECT_LT(DistanceFrom(key, house.center), 100);
}

TEST(Detail, ACallerWhoIsShortOfMemoryGetsLessOfItAndIsNotRefused) {
  const auto finest_chunks = [](int mib) {
    TestServer server(Flat(), {.limits = {.max_client_mib = mib}});
    Build(server.client(), Town(server.client(), {0, 0}, 800, 100));
    const Hashes hashes = ShowOnce(server.client(), MakeView({0, 200, 0}, 600, 0)).hashes();
    return std::ranges::count_if(hashes, [](const auto& entry) { return entry.first[0] == 0; });
  };
  EXPECT_LT(2 * finest_chunks(2), finest_chunks(64));
}

TEST(Budget, AFifthOfTheTrianglesKeepsTheDefaultWorldsSkyline) {
  TestServer server(DefaultWorld());
  const glm::dvec3 eye = ToGlm(server.client().GetInfo().spawn()) + glm::dvec3(0, 2, 0);
  const Surface full = ShowOnce(server.client(), MakeView(eye, 8000, 0)).surface(kCell);
  const Surface thrifty = ShowOnce(server.client(), MakeView(eye, 8000, 0, 400'000)).surface(kCell);
  EXPECT_GT(full.triangles.size(), 2'000'000);
  EXPECT_LE(thrifty.triangles.size(), 400'000);
  EXPECT_LE(SkylineDifference(full, thrifty, eye), 1);
  EXPECT_EQ(thrifty.OpenEdgesWithin(eye, 8000), 0);
}

TEST(Budget, IsKeptAndUsedAsItChangesAndAnAmpleOneChangesNothing) {
  for (const std::string mesher : {"transvoxel", "dual_contouring", "marching_cubes"}) {
    TestServer server(WorldText("y - 60 * simplex2(200, 6)", "mesher = '" + mesher + "'"));
    const glm::dvec3 eye(5, 70, 5);
    const Shown full = ShowOnce(server.client(), MakeView(eye, 500, 1.5));
    Watcher watcher(server.client(), MakeView(eye, 500, 1.5, 60'000));
    Shown shown;
    for (const std::uint32_t budget : {60'000, 5000, 20'000, 150'000}) {
      watcher.SetView(MakeView(eye, 500, 1.5, budget));
      shown.Settle(watcher);
      EXPECT_LE(shown.triangles(), budget) << mesher;
      // The last step, to the top level alone, is a large one.
      EXPECT_GT(shown.triangles(), budget > 5000 ? budget / 2 : 0) << mesher;
      EXPECT_EQ(shown.surface().OpenEdgesWithin(eye, 500), 0) << mesher;
    }
    const auto ample = static_cast<std::uint32_t>(1.1 * full.triangles());
    EXPECT_EQ(ShowOnce(server.client(), MakeView(eye, 500, 1.5, ample)).hashes(), full.hashes());
  }
}

TEST(Budget, KeepsNearHousesAndTheExactGroundUnderfoot) {
  TestServer server(WorldText("y - 6 * simplex2(90, 4)", "cell_size = 0.5"));
  const std::vector<Building> town = Town(server.client(), {0, 0}, 1500, 200);
  const Building near = House({0, 90, -250}, kUpright);
  Build(server.client(), town);
  Build(server.client(), {near});
  const glm::dvec3 feet = ToGlm(server.client().Raycast({8, 99, 8}, {0, -1, 0}).point());
  const glm::dvec3 eye = feet + glm::dvec3(0, 1.7, 0);
  const Shown shown = ShowOnce(server.client(), MakeView(eye, 1000, 0, 250'000));
  EXPECT_LE(shown.triangles(), 250'000);
  EXPECT_GE(ShareSeen(server.client(), shown.surface(kCell), eye, near).value(), 0.9);
  const glm::ivec3 at = ChunkKey::Containing(feet / kCell, 0).index;
  const std::array key = {0, at.x, at.y, at.z};
  EXPECT_EQ(shown.hashes().at(key), ShowOnce(server.client(), MakeView(eye, 20)).hashes().at(key));
}

TEST(Budget, TooSmallForTheRadiusIsRefusedWithWhatItNeeds) {
  TestServer server(Flat());
  EXPECT_THAT([&] { ShowOnce(server.client(), MakeView({0, 2, 0}, 8000, 0, 9999)); },
              testing::ThrowsMessage<ClientError>(testing::HasSubstr(
                  "9999, which is too few for a radius of 8000 m: that needs at least 10000")));
  EXPECT_LE(ShowOnce(server.client(), MakeView({0, 2, 0}, 8000, 0, 10'000)).triangles(), 10'000);

  TestServer sponge(WorldText("value3(3, 1) - 0.5"));
  EXPECT_THAT([&] { ShowOnce(sponge.client(), MakeView({16, 16, 16}, 10, 0, 2000)); },
              testing::ThrowsMessage<ClientError>(testing::HasSubstr("even the coarsest")));
}

}  // namespace
}  // namespace karst::test
