#include "server/selftest/selftest.h"

#include <regex>
#include <set>
#include <sstream>

#include "server/kernels/kernel_sources.h"
#include "server/selftest/checks.h"
#include "tests/support/expect.h"
#include "tests/support/paths.h"
#include "tests/support/process.h"
#include "tests/support/terrain/shader_fault.h"

namespace karst::test {
namespace {

using namespace selftest;
using testing::ContainsRegex, testing::EndsWith;

// What the whole self-test says of a driver that gets its shaders wrong.
std::string VerdictOn(const ShaderFault::Rewrite& rewrite) {
  const ShaderFault fault(rewrite);
  std::ostringstream out;
  return ErrorOf([&] { SelfTest({}, out); });
}

ShaderFault::Rewrite Replacing(const std::string& pattern, const std::string& by) {
  return [=](const std::string& source) {
    return std::regex_replace(source, std::regex(pattern), by);
  };
}

// What one check says of a mesher that spoils its meshes. `spoil` is told the number of the call.
std::string VerdictOn(decltype(CheckView)& check,
                      const std::function<void(ChunkMesh&, int)>& spoil) {
  const auto world = HalfPlanet(MesherKind::kTransvoxel);
  const MeshChunks good = MeshAsAServer({}, world);
  int calls = 0;
  const MeshChunks bad = [&](const Snapshot& snapshot, std::span<const ChunkSpec> specs) {
    std::vector<ChunkMesh> meshes = good(snapshot, specs);
    ++calls;
    for (ChunkMesh& mesh : meshes) {
      if (!mesh.empty()) spoil(mesh, calls);
    }
    return meshes;
  };
  std::ostringstream out;
  return ErrorOf([&] { check(world, bad, out); });
}

TEST(SelfTest, PassesAndReportsOnEveryMesher) {
  const Outcome outcome = RunProgram({"karst-server", "selftest"});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, AllOf(StartsWith("device: "), EndsWith("\nok\n")));
  EXPECT_THAT(outcome.out,
              ContainsRegex("brushes on an Earth-sized planet: [1-9][0-9]{3,} vertices"));
  for (const std::string mesher :
       {"transvoxel", "marching_cubes", "dual_contouring", "surface_nets", "blocky"}) {
    EXPECT_THAT(outcome.out, ContainsRegex(mesher + ": [0-9]+ triangles, closed and repeatable, "
                                                    "[1-9][0-9]* triangles a second"));
  }
  for (const std::string field :
       {"heightmaps", "other noises and steps", "warped field near the origin",
        "warped field on an Earth-sized planet"})
    EXPECT_THAT(outcome.out, ContainsRegex(field + ": [1-9][0-9]{3,} vertices"));
}

TEST(SelfTest, HeedsTheChoiceOfDevice) {
  const std::string server = ProgramPath("karst-server");
  for (const auto& [command, cause] : std::vector<std::pair<std::vector<std::string>, std::string>>{
           {{server, "selftest", "--gpu", "63"}, "there is no GPU 63"},
           {{"env", "KARST_GPU=62", server, "selftest"}, "there is no GPU 62"},
           {{"env", "KARST_GPU=62", server, "selftest", "--gpu", "61"}, "there is no GPU 61"}}) {
    const Outcome outcome = RunProgram(command);
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
}

TEST(SelfTest, RefusesSoftwareIfAGpuIsRequired) {
  const bool software = gpu::Context().is_software();
  const std::string server = ProgramPath("karst-server");
  for (const Outcome& outcome : {RunProgram({server, "selftest", "--require-gpu"}),
                                 RunProgram({"env", "KARST_REQUIRE_GPU=1", server, "selftest"})}) {
    EXPECT_EQ(outcome.status, software ? 1 : 0);
    EXPECT_EQ(outcome.err.find("is a software renderer") != std::string::npos, software);
  }
}

TEST(SelfTest, FailsOnAShaderThatDoesNotCompile) {
  EXPECT_THAT(VerdictOn(Replacing("void main", "viod main")),
              HasSubstr("refused a compute shader"));
}

TEST(SelfTest, FailsOnAWrongField) {
  EXPECT_THAT(VerdictOn(Replacing("6.2831853f", "6.5f")), StartsWith("field near the origin: "));
}

TEST(SelfTest, FailsOnWrongBrushes) {
  EXPECT_THAT(VerdictOn(Replacing(R"(Piece\(ivec3\(head\))", "Piece(ivec3(head) + 1")),
              StartsWith("brushes near the origin: "));
}

// So no kernel can be added that the self-test does not depend on.
TEST(SelfTest, FailsIfAnyOneKernelDoesNothing) {
  std::set<std::string> seen;
  for (const MesherKind mesher : {MesherKind::kTransvoxel, MesherKind::kDualContouring,
                                  MesherKind::kSurfaceNets, MesherKind::kBlocky}) {
    const auto world = HalfPlanet(mesher);
    for (const KernelId& id : KernelsOf(*world)) {
      const std::string victim = KernelSource(*world, id);
      if (!seen.insert(victim).second) continue;
      const ShaderFault fault([&](const std::string& source) {
        if (source != victim) return source;
        return Replacing("void main", "void Unused")(source) + "\nvoid main() {}\n";
      });
      std::ostringstream out;
      EXPECT_THAT(ErrorOf([&] { CheckMesher({}, mesher, out); }),
                  ContainsRegex("differ|open edge|is empty|no such corner|has failed"))
          << NameOf(id) << " of " << NameOf(mesher);
    }
  }
  EXPECT_GT(seen.size(), 40);
}

TEST(SelfTest, FailsOnEachWrongFilterAndNoise) {
  const std::vector<NamedWorld> fields = OtherFields();
  for (const auto& [index, pattern, by] : std::vector<std::tuple<int, std::string, std::string>>{
           {0, "rows.w, t.y", "rows.w, t.x"},
           {0, R"(\(1.0 / 6.0\))", "(1.0 / 3.0)"},
           {0, "p.z, t.x", "p.z, t.y"},
           {1, "sum, 80.0f", "sum, 81.0f"}}) {
    const ShaderFault fault(Replacing(pattern, by));
    const auto& world = fields[index].world;
    std::ostringstream out;
    EXPECT_THAT(ErrorOf([&] {
                  CheckSite("", Snapshot(world), kOrigin, MeshWithEveryVariant({}, world, false),
                            out);
                }),
                HasSubstr("differ"))
        << pattern;
  }
}

TEST(SelfTest, FailsOnAWrongShift) {
  const auto world = WarpedPlanet();
  const ShaderFault fault(Replacing(R"(FracOfCells\(w\))", "0"));
  std::ostringstream out;
  EXPECT_THAT(
      ErrorOf([&] { CheckSite("", Snapshot(world), kPlanet, MeshAsAServer({}, world), out); }),
      HasSubstr("differ"));
}

TEST(SelfTest, FailsOnWrongNormalsOrMaterials) {
  for (const auto spoil : {+[](MeshVertex& vertex) { vertex.normal = {0, 0}; },
                           +[](MeshVertex& vertex) { vertex.material = 2; }}) {
    const auto each = [&](ChunkMesh& mesh, int) { std::ranges::for_each(mesh.vertices, spoil); };
    EXPECT_THAT(VerdictOn(CheckField, each), HasSubstr("normal and material"));
  }
}

TEST(SelfTest, FailsOnPoorDoublesThatAreNotRefined) {
  EXPECT_THAT(VerdictOn(WithPoorDoublesUnrefined), StartsWith("field on an Earth-sized planet: "));
}

TEST(SelfTest, FindsAPlanetTrueAndClosedOnADriverWithPoorDoubles) {
  const ShaderFault fault(WithPoorDoubles);
  const auto world = HalfPlanet(MesherKind::kTransvoxel);
  const MeshChunks mesh = MeshAsAServer({}, world);
  std::ostringstream out;
  EXPECT_NO_THROW(CheckField(world, mesh, out));
  EXPECT_NO_THROW(CheckView(world, mesh, out));
}

TEST(SelfTest, FailsOnMissingGround) {
  const auto lose = [](ChunkMesh& mesh, int) { mesh = {}; };
  EXPECT_THAT(VerdictOn(CheckField, lose), HasSubstr("is taken for"));
  EXPECT_EQ(VerdictOn(CheckView, lose), "transvoxel: the view is empty");
}

TEST(SelfTest, FailsOnAHole) {
  const auto pierce = [](ChunkMesh& mesh, int) { mesh.indices.resize(mesh.indices.size() - 3); };
  EXPECT_THAT(VerdictOn(CheckView, pierce), StartsWith("transvoxel: the view has an open edge"));
}

TEST(SelfTest, FailsOnMeshesThatChange) {
  const auto vary = [](ChunkMesh& mesh, int call) { mesh.vertices[0].material = call; };
  EXPECT_THAT(VerdictOn(CheckView, vary), HasSubstr("differs when it is meshed again"));
}

}  // namespace
}  // namespace karst::test
