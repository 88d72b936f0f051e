#include "karst/text/text.h"
#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

constexpr char kField[] =
    "smax(y - 9 * pow(ridged2(70, 2), 1.6) + 20 * (value3(19, 3) - 0.5), "
    "30 * (perlin3(40, 1) - 0.6) - length(x, z) / 50, 2)";

constexpr char kBrushes[] = R"(
{"op":"OP_SUBTRACT","sphere":{"center":{"x":-40,"y":3,"z":-40},"radius":9}}
{"op":"OP_ADD","bezier":{"points":[{},{"x":9,"y":9},{"x":18}],"radius":2},"blend":1.5})";

bool HasAvx512() {
  const std::string processor = RunProgram({"cat", "/proc/cpuinfo"}).out;
  return processor.find(" avx512bw") != std::string::npos;
}

// The driver's cache hands out a kernel of either width, so they must fit together.
TEST(Vectors, TheServerUsesTheWidestAndNarrowerOnesGiveTheSameBytes) {
  const TempDir dir;
  const std::string world = dir.Write("w.toml", WorldText(kField));
  const auto exported = [&](const std::string& bits, bool is_forced) {
    std::vector<std::string> env = {"env", "LIBGL_ALWAYS_SOFTWARE=1",
                                    "MESA_SHADER_CACHE_DISABLE=true"};
    if (is_forced) env.push_back("LP_NATIVE_VECTOR_WIDTH=" + bits);
    const ServerProcess server({"--world", world, "--backend=opengl"}, env);
    EXPECT_THAT(server.Karst({"info"}).out, HasSubstr(bits + " bits)"));
    EXPECT_EQ(server.Karst({"edit", "-"}, kBrushes).err, "");
    EXPECT_EQ(
        server.Karst({"export", "--eye=0,9,0", "--radius=300", "--out", dir.Path("a.ply")}).err,
        "");
    return ReadFile(dir.Path("a.ply"));
  };
  const std::string widest = exported(HasAvx512() ? "512" : "", /*is_forced=*/false);
  EXPECT_GT(widest.size(), 1'000'000);
  EXPECT_TRUE(exported(HasAvx512() ? "256" : "128", /*is_forced=*/true) == widest);
}

}  // namespace
}  // namespace karst::test
