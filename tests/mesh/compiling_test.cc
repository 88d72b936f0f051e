#include <fmt/format.h>
#include <pthread.h>

#include <latch>
#include <set>

#include "server/kernels/kernel_sources.h"
#include "tests/support/expect.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"
#include "tests/support/terrain/shader_fault.h"

namespace karst::test {
namespace {

constexpr char kLumps[] = "y - 9 * value3(20, 2)";

// Four chunks in a row: with no brush, and with each kind that has kernels of its own.
std::vector<std::uint64_t> HashesOfEveryKind(Rig& rig) {
  if (rig.world.snapshot().revision() == 0) {
    rig.Apply({Dig(Sphere{{48, 5, 16}, 4}),
               {BrushOp::kAdd, Sphere{{80, 5, 16}, 4}, 2},
               {BrushOp::kLevel, Sphere{{112, 6, 16}, 3}, 0, 0, {50, 5}}});
  }
  return rig.Hashes(ChunksIn({{0, 0, 0}, {127, 0, 0}}));
}

std::vector<std::uint64_t> HashesOnDemand() {
  Rig rig(kLumps);
  return HashesOfEveryKind(rig);
}

bool IsKernel(const std::string& source, const std::string& name) {
  return source.find("\n// " + name + "\n") != std::string::npos;
}

ShaderFault::Rewrite Spoiling(const std::string& name) {
  return [=](const std::string& source) {
    return IsKernel(source, name) ? source + "float f() { return no_such_name; }" : source;
  };
}

bool FinishesCompiling(const Rig& rig) {
  return Eventually([&] { return !rig.scheduler.stats().is_compiling; });
}

TEST(Compiling, SeedsAndNumbersAreNotInTheKernels) {
  const Files files = {{"a.png", MakePng16(4, 4, [](int x, int y) { return x * y; })},
                       {"b.png", MakePng16(9, 5, [](int x, int y) { return x + y; })}};
  const auto one =
      MakeWorld("y - 2 * simplex2(90, 4) - 2 * value3(16, 3) + heightmap('a.png', 1, 3) / 7",
                "seed = 1\nmaterial = 'if(y > 2, rock, grass)'", files);
  const auto other = MakeWorld(
      "y - 31 * simplex2(70, 6, 5) - 4 * value3(50, 4) + heightmap('b.png', 2.5, 0.1) / 9",
      "seed = 2\ncell_size = 0.3\nmidpoint = true\nmaterial = 'if(y > 40, snow, sand)'", files);
  const auto reseeded =
      MakeWorld("y - 5 * simplex2(33, 4, 9) - 3 * value3(21, 3) + heightmap('b.png', 4, 2) / 3",
                "seed = 3\nmaterial = 'if(y > 7, sand, rock)'", files);
  ASSERT_TRUE(KernelsOf(*one) == KernelsOf(*other));
  for (const KernelId& id : KernelsOf(*one)) {
    const std::string source = KernelSource(*one, id);
    EXPECT_TRUE(source == KernelSource(*reseeded, id)) << NameOf(id);
    // The other has more octaves, which only the kernels that can wait may know.
    EXPECT_EQ(source == KernelSource(*other, id), !StandInFor(id)) << NameOf(id);
  }
  EXPECT_NE(GlslOfField(*one).numbers, GlslOfField(*other).numbers);
}

TEST(Compiling, EveryChunkIsMeshedWhileTheCompilerIsBusyAndIsTheSameAfterwards) {
  const std::vector<std::uint64_t> expected = HashesOnDemand();
  std::mutex mutex;
  std::set<std::string> threads;
  std::latch let_go(1);
  const ShaderFault fault([&](const std::string& source) {
    if (IsKernel(source, "vertices/any_brushes/unrolled")) let_go.wait();
    char name[16];
    pthread_getname_np(pthread_self(), name, sizeof name);
    const std::scoped_lock lock(mutex);
    threads.insert(name);
    return source;
  });
  Rig rig(MakeWorld(kLumps), {.cache_bytes = 0});
  EXPECT_EQ(HashesOfEveryKind(rig), expected);
  EXPECT_TRUE(rig.scheduler.stats().is_compiling);
  let_go.count_down();
  // Without a pause, so that the contexts change between two batches.
  while (rig.scheduler.stats().is_compiling) ASSERT_EQ(HashesOfEveryKind(rig), expected);
  EXPECT_EQ(HashesOfEveryKind(rig), expected);
  EXPECT_EQ(rig.scheduler.stats().context_losses, 0);
  const std::scoped_lock lock(mutex);
  EXPECT_EQ(threads, std::set<std::string>{"compile"});
}

TEST(Compiling, ARefusedKernelStopsTheStartWithItsNameAndTheDriversLog) {
  const ShaderFault fault(Spoiling("crossings/sculpts"));
  EXPECT_THAT(ErrorOf([] { Rig(MakeWorld(kLumps), {}); }),
              AllOf(StartsWith("the driver refused a compute shader, crossings/sculpts: "),
                    HasSubstr("no_such_name")));
}

TEST(Compiling, AnotherKernelStandsInForOneThatIsRefused) {
  const std::vector<std::uint64_t> expected = HashesOnDemand();
  const ShaderFault fault(Spoiling("crossings/plain_brushes/unrolled"));
  Rig rig(MakeWorld(kLumps), {});
  ASSERT_TRUE(FinishesCompiling(rig));
  EXPECT_EQ(HashesOfEveryKind(rig), expected);
  EXPECT_EQ(rig.scheduler.stats().context_losses, 0);
}

TEST(Compiling, ARefusalLaterOnIsNotTakenForALostContext) {
  const ShaderFault fault(Spoiling("scan"));
  Rig rig(kLumps);
  EXPECT_THAT(ErrorOf([&] { HashesOfEveryKind(rig); }),
              AllOf(StartsWith("the driver refused"), HasSubstr("no_such_name")));
  EXPECT_EQ(rig.scheduler.stats().context_losses, 0);
}

}  // namespace
}  // namespace karst::test
