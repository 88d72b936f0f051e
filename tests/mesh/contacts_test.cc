// Solids that touch are one solid, and hollows that touch are one hollow.
#include <fmt/format.h>

#include <numbers>

#include "server/mesh/finish.h"
#include "server/scheduler/pipeline.h"
#include "server/world/raycast.h"
#include "tests/support/terrain/meshers.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using BrushList = std::vector<Brush>;

constexpr char kHalfMetre[] = "cell_size = 0.5\n";

Brush With(std::uint8_t material, Brush brush) {
  brush.material = material;
  return brush;
}

// `whole`, cut into equal boxes.
BrushList Tiles(BrushOp op, const Box& whole, glm::ivec3 counts) {
  const Metres half = whole.half_extents / glm::dvec3(counts);
  BrushList tiles;
  for (int i = 0; i < counts.x * counts.y * counts.z; ++i) {
    const glm::ivec3 at(i % counts.x, i / counts.x % counts.y, i / counts.x / counts.y);
    const Metres center = whole.center + whole.rotation * (half * glm::dvec3(2 * at + 1 - counts));
    tiles.push_back({op, Box{center, half, whole.rotation}, 0, 5});
  }
  return tiles;
}

// Replaces all the brushes of a world, which is far quicker than making a new rig.
void Rebuild(World& world, const BrushList& brushes) {
  const Snapshot before = world.snapshot();
  std::vector<Change> undone;
  for (const PlacedPiece* placed :
       before.brushes().Affecting({glm::dvec3(-kWorldCells), glm::dvec3(kWorldCells)})) {
    if (placed->index == 0) undone.push_back({placed->seq, {}});
  }
  ApplyChanges(world, before.revision() + 1, undone);
  ApplyBrushes(world, brushes);
}

// The vertices of `a` for which `b` has none with that place, normal and material, within the
// tolerances of docs/releases.md.
int Strangers(const Surface& a, const Surface& b, double cell) {
  std::multimap<double, std::size_t> by_sum;
  const auto sum = [](Metres p) { return p.x + 1.37 * p.y + 1.91 * p.z; };
  for (std::size_t i = 0; i < b.points.size(); ++i) by_sum.emplace(sum(b.points[i]), i);
  int strangers = 0;
  for (std::size_t i = 0; i < a.points.size(); ++i) {
    const auto matches = [&](const auto& entry) {
      const Metres apart = glm::abs(a.points[i] - b.points[entry.second]);
      return std::max({apart.x, apart.y, apart.z}) < 1.01 * cell / 256 &&
             glm::dot(a.normals[i], b.normals[entry.second]) > std::cos(glm::radians(2.0)) &&
             a.materials[i] == b.materials[entry.second];
    };
    if (std::none_of(by_sum.lower_bound(sum(a.points[i]) - cell / 50),
                     by_sum.upper_bound(sum(a.points[i]) + cell / 50), matches)) {
      ++strangers;
    }
  }
  return strangers;
}

class Contacts : public testing::TestWithParam<MesherCase> {
 protected:
  void Open(const std::string& field, double cell_size) {
    rig_.emplace(field, fmt::format("cell_size = {}\n{}", cell_size, GetParam().settings));
  }

  // All within 12 m of `center`.
  Surface MeshOf(const BrushList& brushes, Metres center = {}, int level = 0) {
    Rebuild(rig_->world, brushes);
    const double cell_size = rig_->world.definition().cell_size;
    return rig_->Mesh(ChunksIn({(center - 12.0) / cell_size, (center + 12.0) / cell_size}, level));
  }

  void ExpectSame(const BrushList& parts, const BrushList& whole, Metres center = {},
                  int level = 0) {
    const Surface got = MeshOf(parts, center, level);
    const Surface wanted = MeshOf(whole, center, level);
    const double cell = std::ldexp(rig_->world.definition().cell_size, level);
    ASSERT_FALSE(wanted.triangles.empty());
    EXPECT_EQ(got.triangles.size(), wanted.triangles.size());
    EXPECT_EQ(Strangers(got, wanted, cell), 0);
    EXPECT_EQ(Strangers(wanted, got, cell), 0);
  }

  std::optional<Rig> rig_;
};

TEST_P(Contacts, TwoBoxesOnTheGroundAreOneSolidWithALevelTop) {
  Open("y", 0.5);
  const BrushList pair = {Add(Box{{4, 2, 4}, {2, 2, 2}}), Add(Box{{8, 2, 4}, {2, 2, 2}})};
  for (const int level : {0, 1, 2}) ExpectSame(pair, {Add(Box{{6, 1, 4}, {4, 3, 2}})}, {}, level);
  const Surface surface = MeshOf(pair);
  for (std::size_t i = 0; i < surface.triangles.size(); ++i) {
    const Metres from_middle = glm::abs(surface.Centroid(i) - Metres(6, 1, 4));
    ASSERT_FALSE(glm::all(glm::lessThan(from_middle, Metres(3.5, 2.5, 1.5)))) << "a face inside";
  }
}

TEST_P(Contacts, TilesAreTheWholeBoxAddedOrDug) {
  for (const BrushOp op : {BrushOp::kAdd, BrushOp::kSubtract}) {
    Open(op == BrushOp::kAdd ? "1" : "-1", 0.5);
    // Outer faces on the lattice and off it, and joints where only the bisection looks.
    for (const Box& whole : {Box{{1, 2, 3}, {4, 3, 2}}, Box{{1, 2, 3}, {4.2, 2.9, 2.3}},
                             Box{Metres(1, 2, 3) + 255.0 / 1024, {0.5, 0.5, 2.3}}}) {
      for (const glm::ivec3 counts : {glm::ivec3(1, 2, 1), {2, 1, 2}, {2, 2, 2}}) {
        SCOPED_TRACE(fmt::format("{} wide, {} tiles", whole.half_extents.x, counts.x * counts.y));
        ExpectSame(Tiles(op, whole, counts), {{op, whole, 0, 5}});
      }
    }
  }
}

TEST_P(Contacts, RoundingLeavesNoCrackAndNoFilm) {
  const glm::dquat about_y = glm::angleAxis(std::atan2(3.0, 4.0), glm::dvec3(0, 1, 0));
  const glm::dquat diagonal = glm::angleAxis(std::numbers::pi / 4, glm::dvec3(0, 0, 1));
  const glm::dquat quarter = glm::angleAxis(std::numbers::pi / 2, glm::dvec3(1, 0, 0));
  for (const BrushOp op : {BrushOp::kAdd, BrushOp::kSubtract}) {
    Open(op == BrushOp::kAdd ? "1" : "-1", 0.3);
    for (const Metres center : {Metres(0.1 + 0.2, 0.9, 2.1), Metres(3e6 + 0.6, -9e5, 1.2e7)}) {
      for (const glm::dquat& turn : {glm::dquat(1, 0, 0, 0), about_y, diagonal, quarter}) {
        SCOPED_TRACE(fmt::format("at {}, turned {}", center.x, glm::angle(turn)));
        const Box whole{center, {2.23, 1.71, 1.37}, turn};
        ExpectSame(Tiles(op, whole, {2, 2, 2}), {{op, whole, 0, 5}}, center);
      }
    }
  }
}

TEST_P(Contacts, CylindersEndToEndAreOneCylinder) {
  Open("1", 0.5);
  for (const Metres half : {Metres(0, 4.1, 0), Metres(3.1, 3.1, 0)}) {
    ExpectSame({With(5, Add(Cylinder{-half, {}, 2.2})), With(5, Add(Cylinder{{}, half, 2.2}))},
               {With(5, Add(Cylinder{-half, half, 2.2}))});
  }
}

TEST_P(Contacts, ABoxStandsOnGroundOfAnyScaleAndSlope) {
  for (const char* field : {"y - 0.9", "40 * (y - 0.9)", "0.001 * (y - 0.9)"}) {
    SCOPED_TRACE(field);
    Open(field, 0.3);
    ExpectSame({Add(Box{{0, 2, 0}, {2.2, 1.1, 1.7}})}, {Add(Box{{0, 1, 0}, {2.2, 2.1, 1.7}})});
  }
  Open("y - x", 0.5);
  const glm::dquat turn = glm::angleAxis(std::numbers::pi / 4, glm::dvec3(0, 0, 1));
  const Metres up = turn * Metres(0, 1, 0);
  ExpectSame({Add(Box{up * 1.1, {2.2, 1.1, 1.7}, turn})}, {Add(Box{{}, {2.2, 2.2, 1.7}, turn})});
}

// Each passes through lattice points, and lies below y = 0.
std::vector<Shape> Pits() {
  return {Sphere{{0, -6, 0}, 2.5},
          Box{{1, -5, 0}, {3, 2, 2}},
          Box{{1, -2, 0}, {3, 2, 2}},
          Ellipsoid{{0, -6, 0}, {5, 2.5, 2.5}},
          Cylinder{{0, -4, 0}, {}, 2.5},
          Tube{Tube::Kind::kCapsule, {{-3, -6, 0}, {3, -6, 0}}, 2.5},
          Tube{Tube::Kind::kSpline, {{-5, -6, 0}, {0, -6, 0}, {4, -6, 3}}, 2.5},
          Tube{Tube::Kind::kRoad, {{-4, -3, 0}, {0, -3, 0}, {4, -3, 0}}, 2.5}};
}

TEST_P(Contacts, FillingAPitLeavesTheUntouchedWorld) {
  Open("y", 0.5);
  for (const Shape& pit : Pits()) {
    SCOPED_TRACE(pit.index());
    ExpectSame({Dig(pit), Add(pit)}, {});
  }
  for (const Shape& half_buried : {Shape(Sphere{{}, 2.5}), Shape(Box{{}, {3, 2, 2}})})
    ExpectSame({Dig(half_buried), With(5, Add(half_buried))}, {With(5, Add(half_buried))});
  BrushList refilled = Tiles(BrushOp::kAdd, Box{{1, -5, 0}, {3, 2, 2}}, {3, 2, 2});
  refilled.insert(refilled.begin(), Dig(Box{{1, -5, 0}, {3, 2, 2}}));
  ExpectSame(refilled, {});
}

TEST_P(Contacts, DiggingOutWhatWasAddedLeavesTheUntouchedWorld) {
  Open("1", 0.5);
  const Brush ground = Add(Box{{0, -20, 0}, {30, 9, 30}});
  for (const Shape& shape : Pits()) ExpectSame({ground, Add(shape), Dig(shape)}, {ground});
  const Box turned{{0, -5, 0}, {3.1, 2.2, 2.3}, glm::angleAxis(0.6, glm::dvec3(0, 1, 0))};
  BrushList dug = Tiles(BrushOp::kSubtract, turned, {2, 2, 2});
  dug.insert(dug.begin(), {ground, Add(turned)});
  ExpectSame(dug, {ground});
}

TEST_P(Contacts, ATrueGapStaysOpen) {
  Open("1", 0.5);
  const Surface apart =
      MeshOf({Add(Box{{-2.001, 0, 0}, {2, 2, 2}}), Add(Box{{2.001, 0, 0}, {2, 2, 2}})});
  EXPECT_GT(apart.Area(), 1.1 * MeshOf({Add(Box{{}, {4.001, 2, 2}})}).Area());
  EXPECT_FALSE(IsSolid(rig_->world.snapshot(), {0, 2, 0})) << "a lone face is still air";
}

// The padding changes nothing, but no bound can prove that. It nearly fills a window, and then
// more.
TEST_P(Contacts, AJointClosesInLongListsAndAcrossWindows) {
  Open("y", 0.5);
  for (const int padding : {1020, 1100}) {
    BrushList padded = {With(5, Add(Box{{3, 1.6, 3}, {1, 1.6, 1.2}}))};
    for (int i = 0; i < padding; ++i)
      padded.push_back(Add(Sphere{{4.5, 2.5, 3.5}, 0.1 - i * 1e-5}));
    padded.push_back(With(5, Add(Box{{5, 1.6, 3}, {1, 1.6, 1.2}})));
    Rebuild(rig_->world, padded);
    const ChunkJob job = PrepareChunk(rig_->world.snapshot(), {}).value();
    ASSERT_EQ(std::ranges::max(job.blocks, {}, [](glm::uvec2 list) { return list.y; }).y,
              padding + 2);
    ExpectSame(padded, {With(5, Add(Box{{4, 1.1, 3}, {2, 2.1, 1.2}}))});
  }
}

// Shapes on a grid of whole metres touch in every way, and across chunks and levels.
BrushList Masonry(Random& random) {
  const auto whole = [&](int low, int count) {
    return Metres(glm::ivec3{random.Below(count), random.Below(count), random.Below(count)} + low);
  };
  BrushList brushes;
  for (int i = 0; i < 80; ++i) {
    const Metres at = whole(-6, 13);
    const Shape shape = i % 8 == 0 ? Shape(Sphere{at, 2.5}) : Shape(Box{at, whole(1, 3)});
    brushes.push_back({random.Below(3) == 0 ? BrushOp::kSubtract : BrushOp::kAdd, shape,
                       i % 20 == 0 ? 1.0 : 0.0, static_cast<std::uint8_t>(random.Below(4))});
  }
  return brushes;
}

TEST_P(Contacts, MasonryIsClosedAndCullingNeverChangesIt) {
  Open("y", 0.5);
  Random random(1);
  Rebuild(rig_->world, Masonry(random));
  const View view{{36, 0, 0}, 100, 1};
  const Surface surface = rig_->MeshView(view);
  EXPECT_GT(surface.triangles.size(), 1000);
  EXPECT_EQ(surface.OpenEdges([](Metres p) { return glm::length(p) > 20; }), 0);

  const Snapshot snapshot = rig_->world.snapshot();
  const auto order = rig_->Fetch(ChunksIn({glm::dvec3(-1), glm::dvec3(1)}));
  ChunkJob job;
  for (const PlacedPiece* placed : snapshot.brushes().Affecting({Metres(-99), Metres(99)})) {
    job.entries.push_back(job.pieces.size() | kEndsBrush);
    job.pieces.push_back(placed->piece);
  }
  job.blocks.assign(kBlocksPerChunk, {0, job.entries.size()});
  Pipeline pipeline(MakeWorld("y", kHalfMetre + GetParam().settings));
  std::size_t i = 0;
  for (const ChunkSpec& spec : ChunksIn({glm::dvec3(-1), glm::dvec3(1)})) {
    job.spec = spec;
    const ChunkMesh unculled = pipeline.MeshSlowly(job, [] {});
    EXPECT_TRUE(FinishMesh(unculled, snapshot.definition()) == order->chunk(i++).mesh());
  }
}

INSTANTIATE_TEST_SUITE_P(Meshers, Contacts, EveryMesher(), MesherName);

// The top is a hair off the lattice, so the lattice points there may be solid or not.
TEST(Joints, NoneShowsInATopThatIsOnTheLatticeButForRounding) {
  for (const char* mesher : {"", "mesher = 'dual_contouring'", "mesher = 'blocky'"}) {
    Rig rig("1", std::string(kHalfMetre) + mesher);
    const auto middle_of = [&](const BrushList& brushes) {
      Rebuild(rig.world, brushes);
      const Surface all = rig.MeshAround({}, 31);
      Surface middle;
      for (std::size_t i = 0; i < all.points.size(); ++i) {
        if (std::abs(all.points[i].x) > 3 || std::abs(all.points[i].z) > 1.1) continue;
        middle.points.push_back(all.points[i]);
        middle.normals.push_back(all.normals[i]);
        middle.materials.push_back(all.materials[i]);
      }
      return middle;
    };
    for (const double hair : {-1e-6, 1e-6}) {
      const Box whole{{}, {4.2, 3 + hair, 2.3}};
      const Surface tiles = middle_of(Tiles(BrushOp::kAdd, whole, {2, 1, 2}));
      EXPECT_GT(tiles.points.size(), 90);
      EXPECT_EQ(Strangers(tiles, middle_of({With(5, Add(whole))}), 0.5), 0) << mesher << hair;
    }
  }
}

void ExpectHit(const World& world, Metres from, Metres at, glm::dvec3 normal, unsigned material) {
  SCOPED_TRACE(fmt::format("from {} {} {}", from.x, from.y, from.z));
  const auto hit = Raycast(world.snapshot(), from, glm::normalize(at - from), 99);
  ASSERT_TRUE(hit);
  EXPECT_LT(glm::distance(hit->point, at), 1e-3);
  EXPECT_GT(glm::dot(hit->surface.normal, normal), 0.9999);
  EXPECT_EQ(hit->surface.material, material);
}

// On a grid of whole metres, a grid point is inside just if the eight cubes around it are.
TEST(ContactRays, APointAmongBlocksIsSolidJustIfAllAroundItIs) {
  World world(MakeWorld("y", "cell_size = 0.3"));
  Random random(2);
  BrushList boxes = Masonry(random);
  std::erase_if(boxes, [](const Brush& b) { return b.blend > 0 || b.shape.index() != 1; });
  ApplyBrushes(world, boxes);
  const auto model = [&](Metres p) {
    bool solid = p.y < 0;
    for (const Brush& brush : boxes) {
      const Box& box = std::get<Box>(brush.shape);
      if (glm::all(glm::lessThan(glm::abs(p - box.center), box.half_extents)))
        solid = brush.op == BrushOp::kAdd;
    }
    return solid;
  };
  std::array<int, 9> seen{};
  for (int i = 0; i < 19 * 19 * 19; ++i) {
    const Metres p(glm::ivec3(i % 19, i / 19 % 19, i / 361) - 9);
    int around = 0;
    for (int k = 0; k < 8; ++k) around += model(Aabb{p - 0.5, p + 0.5}.Corner(k)) ? 1 : 0;
    ++seen[around];
    // On a true surface, rounding decides.
    if (around % 8 == 0) {
      ASSERT_EQ(IsSolid(world.snapshot(), p), around == 8) << i;
    }
  }
  EXPECT_GT(std::min(seen[0], seen[8]), 1000);
}

TEST(ContactRays, NoneSlipsIntoAJoint) {
  World world(MakeWorld("y", kHalfMetre));
  for (const double angle : {0.0, 0.3, 1.0, std::numbers::pi / 2}) {
    SCOPED_TRACE(angle);
    const glm::dquat turn = glm::angleAxis(angle, glm::dvec3(0, 1, 0));
    const auto at = [&](double x, double y, double z) {
      return Metres(6, 0, 4) + turn * Metres(x, y, z);
    };
    Rebuild(world, Tiles(BrushOp::kAdd, {at(0, 2, 0), {4, 2, 2}, turn}, {2, 2, 2}));
    const glm::dvec3 front = turn * glm::dvec3(0, 0, 1);
    ExpectHit(world, at(0, 9, 1), at(0, 4, 1), {0, 1, 0}, 5);
    ExpectHit(world, at(0, 9, 0), at(0, 4, 0), {0, 1, 0}, 5);
    ExpectHit(world, at(-1, 9, 0), at(0, 4, 1), {0, 1, 0}, 5);
    ExpectHit(world, at(0, 2, 9), at(0, 2, 2), front, 5);
    ExpectHit(world, at(1, 0, 9), at(1, 0, 2), front, 5);
    for (const Metres inside : {at(0, 1, 1), at(0, 2, 0), at(0, 0, 0)})
      EXPECT_EQ(Raycast(world.snapshot(), inside, {0, 1, 0}, 99).value().distance, 0);
  }
}

TEST(ContactRays, NoneStopsBetweenTwoDigsOrEntersAFilledPit) {
  World world(MakeWorld("y", kHalfMetre));
  for (const double angle : {0.0, 0.3, 1.0, 2.0}) {
    const Box pit{{0.3, -2, 0.7}, {4.1, 2, 2.3}, glm::angleAxis(angle, glm::dvec3(0, 1, 0))};
    Rebuild(world, Tiles(BrushOp::kSubtract, pit, {2, 2, 2}));
    for (int i = -20; i <= 20; ++i) {
      const Metres on_joint = pit.center + pit.rotation * Metres(0, 0, i / 10.0);
      ExpectHit(world, on_joint + Metres(0, 9, 0), on_joint - Metres(0, 2, 0), {0, 1, 0}, 5);
    }
  }
  const Box pit{{0, -2, 0}, {2, 2, 2}};
  Rebuild(world, {With(3, Dig(pit)), Add(pit)});
  ExpectHit(world, {2, 9, 1}, {2, 0, 1}, {0, 1, 0}, 1);
  ExpectHit(world, {2, 9, 2}, {2, 0, 2}, {0, 1, 0}, 1);
}

// Stored worlds rest on this. Where two level surfaces are `apart` and a fillet of radius k joins
// them, it lies where (k - h)^2 + (k - h - apart)^2 = k^2, at a height h past the outer one.
class FlushBlends : public testing::TestWithParam<MesherCase> {};

TEST_P(FlushBlends, BulgePastTheirShape) {
  const auto bulge = [](double k, double apart) {
    return k - (apart + std::sqrt(2 * k * k - apart * apart)) / 2;
  };
  const Brush road{BrushOp::kAdd, Tube{Tube::Kind::kRoad, {{-30, 0.3, 0}, {30, 0.3, 0}}, 9}, 2};
  const Brush cut{BrushOp::kSubtract, Box{{0, 5, 0}, {30, 5, 30}}, 3};
  ASSERT_NEAR(0.3 + bulge(2, 0.3), 0.74, 0.005);
  ASSERT_NEAR(-bulge(3, 0), -0.88, 0.005);
  Rig rig("y", kHalfMetre + GetParam().settings);
  for (const auto& [brush, height] :
       {std::pair(road, 0.3 + bulge(2, 0.3)), std::pair(cut, -bulge(3, 0))}) {
    Rebuild(rig.world, {brush});
    EXPECT_NEAR(GroundAt(rig.world.snapshot(), 1, 1).y, height, 1e-3);
    Surface middle = rig.MeshAround({}, 8);
    std::erase_if(middle.points, [](Metres p) { return std::abs(p.z) > 3; });
    EXPECT_LE(middle.Worst([&](Metres p) { return p.y - height; }), 0.5 * GetParam().error);
  }
}

INSTANTIATE_TEST_SUITE_P(Meshers, FlushBlends, EveryMesher(), MesherName);

}  // namespace
}  // namespace karst::test
