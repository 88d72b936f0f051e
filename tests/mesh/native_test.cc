// The native mesher, against the kernels on real GL.
#include <fmt/format.h>

#include "server/gpu/context.h"
#include "server/kernels/mesher.h"
#include "server/native/mesh_natively.h"
#include "tests/support/expect.h"
#include "tests/support/terrain/expressions.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

// Empty if they are the same.
std::string FirstDifference(const ChunkMesh& a, const ChunkMesh& b) {
  if (a == b) return "";
  if (a.signs != b.signs) return "signs";
  if (a.vertices.size() != b.vertices.size())
    return fmt::format("{} and {} vertices", a.vertices.size(), b.vertices.size());
  if (a.vertices == b.vertices) return "triangles";
  const auto text = [](const MeshVertex& v) {
    return fmt::format("({} {} {}, normal {} {}, material {})", v.position.x, v.position.y,
                       v.position.z, v.normal.x, v.normal.y, v.material);
  };
  const auto [ours, theirs] = std::ranges::mismatch(a.vertices, b.vertices);
  return text(*ours) + " and " + text(*theirs);
}

// Every chunk of a view, so with seams. Returns how many triangles there were.
std::size_t ExpectAsOnGl(const World& world, const View& view) {
  const WorldDefinition& definition = world.definition();
  const gpu::Context context;
  const Kernels kernels(definition);
  Mesher mesher(kernels);
  // It makes one variant of the kernels do for all.
  ChunkJob sculpted{{{0, {0, 999, 0}}}, {{.tag = kernel::kPadShape}}};
  sculpted.blocks.assign(kBlocksPerChunk, {0, 0});
  std::size_t triangles = 0;
  int width = 0;
  for (const ChunkSpec& spec : ChunksByDistance(view, definition.mesher)) {
    const std::optional<ChunkJob> job = PrepareChunk(world.snapshot(), spec);
    if (!job) continue;
    std::vector<const ChunkJob*> batch = {&*job};
    if (world.snapshot().revision() > 0) batch.push_back(&sculpted);
    const ChunkMesh expected = mesher.Mesh(batch).front();
    const auto vectors = static_cast<Vectors>(width++ % (1 + static_cast<int>(WidestVectors())));
    EXPECT_EQ(FirstDifference(native::MeshNatively(definition, *job, vectors), expected), "")
        << "level " << spec.key.level << " at " << spec.key.index.x << ' ' << spec.key.index.y
        << ' ' << spec.key.index.z << ", seams " << spec.seams;
    triangles += expected.indices.size() / 3;
  }
  return triangles;
}

class Native : public testing::TestWithParam<std::string> {
 protected:
  static std::string Settings() {
    return GetParam() == "midpoint" ? "midpoint = true" : "mesher = '" + GetParam() + "'";
  }
};

TEST_P(Native, GivesTheKernelsBytesForAField) {
  // With creases, and with parts that some chunks can leave out.
  const World world(MakeWorld(
      "high = smoothstep(0.5, 0.6, simplex2(400, 1))\n"
      "ground = y - 9 * perlin2(70, 2) - 40 * high * ridged2(90, 2) + 8 * (value3(14, 2) - 0.5)\n"
      "min(max(ground, 2 - 70 * abs(perlin3(60, 1) - 0.5) + y / 9), length(x - 9, y - 22, z) - 13)",
      Settings() + "\nmaterial = '1 + 3 * value2(20, 1)'"));
  EXPECT_GT(ExpectAsOnGl(world, {{3, 9, -5}, 150, 1}), 100'000);
}

TEST_P(Native, GivesTheKernelsBytesForEveryKindOfBrush) {
  World world(MakeWorld("y", Settings()));
  Random random(7);
  // Blocks on the lattice touch each other and the ground, which puts points in doubt.
  for (int i = 0; i < 60; ++i) {
    const Box block{glm::floor(random.Point(5)) * Metres(2, 1, 2), Metres(1 + random.Below(3))};
    ApplyBrushes(world, {i % 3 == 0 ? Dig(block) : Add(block)});
  }
  for (int i = 0; i < 160; ++i) {
    const glm::dvec3 place = random.Point(i < 80 ? 30 : 120) * glm::dvec3(1, 0, 1);
    ApplyBrushes(world, {i % 4 == 0 ? random.AnySculpting(world.snapshot(), place, 3, 7)
                                    : random.AnyBrush(place, 3, 7)});
  }
  EXPECT_GT(ExpectAsOnGl(world, {{3, 9, -5}, 150, 1}), 50'000);
}

TEST(NativeMesher, GivesTheKernelsBytesFarAwayAndForHeightmaps) {
  Random random(1);
  std::vector<float> heights(40 * 40);
  for (float& height : heights) height = static_cast<float>(random.Between(0, 9));
  const Files files = {
      {"h.r32", {reinterpret_cast<const char*>(heights.data()), 4 * heights.size()}}};
  const World hills(
      MakeWorld("y - heightmap('h.r32', 5, 1) - heightmap('h.r32', 7, 0.5, 'filter=linear') -"
                "heightmap('h.r32', 3, 0.5, 'filter=monotone') + sin(x / 5)",
                "", files));
  EXPECT_GT(ExpectAsOnGl(hills, {{20, 9, 20}, 100, 1}), 30'000);
  const World planet(
      MakeWorld("length(x, y, z) - 13000000 - 30 * simplex3(50, 2) * ridged3(90, 1)"));
  EXPECT_GT(ExpectAsOnGl(planet, {{3e6, -4e6, 12e6}, 100, 1}), 30'000);
}

// The kernels have bounds for all that depends on y here, and so must get those right too.
TEST(NativeMesher, GivesTheKernelsBytesForShiftsAndJumps) {
  const World world(
      WorldOfAny("bend = 20 * value2(45, 1)\n"
                 "h = shift(heightmap('waves.r32', 7, 1) + 9 * cellular2(30, 1), bend, 0, -bend)\n"
                 "beds = 5 * floor(y / 5) + curve(mod(y, 5), 0, 0, 3, 1, 5, 4) + exp(y / 30)\n"
                 "beds - h + 6 * shift(cellular3(20, 1), y, bend, 0) + atan2(y - 4, x) / 3",
                 "material = '1 + slope(h) / 20'"));
  EXPECT_THAT(glsl::ForMeshing(world.definition().field), HasSubstr("FIELD_HAS_BOUNDS 1"));
  EXPECT_GT(ExpectAsOnGl(world, {{3, 9, -5}, 100, 1}), 30'000);
}

// Each kind of call in turn, near the origin and far from it. Nothing is compiled, so it is cheap.
TEST(NativeMesher, AViewOfAnyExpressionIsClosed) {
  Random random(1);
  for (const auto& [mesher, reach] : {std::pair("transvoxel", 30.0),
                                      {"transvoxel", 6e7},
                                      {"dual_contouring", 30.0},
                                      {"surface_nets", 6e7}}) {
    for (const std::string_view call : kCalls) {
      const std::string text = "y - clamp(" + AnyExpression(random, 1, call) + ", -25, 25)";
      const Metres eye = random.Point(reach) * Metres(1, 0, 1);
      Rig rig(WorldOfAny(text, fmt::format("mesher = '{}'", mesher)),
              {.backend = BackendKind::kNative});
      const Surface surface = rig.MeshView({eye, 70, 1});
      EXPECT_GT(surface.triangles.size(), 1000) << mesher << ": " << text;
      EXPECT_EQ(surface.OpenEdgesWithin(eye, 70), 0) << mesher << ": " << text;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Meshers, Native,
                         testing::Values("transvoxel", "dual_contouring", "surface_nets", "blocky",
                                         "midpoint"),
                         [](const auto& each) { return each.param; });

}  // namespace
}  // namespace karst::test
