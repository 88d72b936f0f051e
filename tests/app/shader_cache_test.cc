// Mesa puts a file in its cache for all that it compiles, even at a dispatch. So the files tell.
#include <fmt/format.h>

#include <filesystem>

#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

class ShaderCache : public testing::Test {
 protected:
  ServerProcess Serve(const std::string& field, const std::string& settings) const {
    return ServerProcess(
        {"--world", dir_.Write("w.toml", WorldText(field, settings)), "--store", "w.db",
         "--metrics=127.0.0.1:0", "--backend=opengl"},
        {"env", "LIBGL_ALWAYS_SOFTWARE=1", "MESA_SHADER_CACHE_DIR=" + dir_.Path("cache")});
  }

  // Mesa writes on a thread of its own, which may lag.
  std::ptrdiff_t FilesOnceQuiet() const {
    for (std::ptrdiff_t last = -1;; std::this_thread::sleep_for(std::chrono::milliseconds(700))) {
      const auto count =
          std::ranges::distance(std::filesystem::recursive_directory_iterator(dir_.Path("cache")));
      if (std::exchange(last, count) == count) return count;
    }
  }

  // With every kind of brush, and with so many in one place that its chunk is meshed in pauses.
  void EditAndExport(const ServerProcess& server) const {
    std::string brushes = R"(
{"op":"OP_SUBTRACT","sphere":{"center":{"x":-60,"y":3},"radius":5}}
{"op":"OP_SMOOTH","sphere":{"center":{"x":-57,"y":3},"radius":5}}
{"op":"OP_SUBTRACT","sphere":{"center":{"z":60,"y":3},"radius":5}}
)";
    for (int i = 0; i < 60; ++i) {
      brushes += fmt::format(
          R"({{"op":"OP_ADD","sphere":{{"center":{{"x":{},"y":16,"z":16}},"radius":14}},"blend":9}})"
          "\n",
          48 + i * 0.01);
    }
    EXPECT_EQ(server.Karst({"edit", "-"}, brushes).err, "");
    EXPECT_EQ(server.Karst({"export", "--eye=0,9,0", "--radius=300", "--out", "a.ply"}).err, "");
  }

  TempDir dir_;
};

TEST_F(ShaderCache, NothingIsCompiledForMeshingOrForAWorldWithOtherNumbers) {
  std::ptrdiff_t files = 0;
  {
    const ServerProcess server = Serve("y - 6 * value3(20, 2)", "seed = 1");
    ASSERT_TRUE(Eventually([&] { return server.Metric("compiling") == 0; }));
    files = FilesOnceQuiet();
    EXPECT_GT(files, 50);
    EditAndExport(server);
    EXPECT_GT(server.Metric("meshing_pauses_total"), 0);
    EXPECT_EQ(FilesOnceQuiet(), files);
  }
  const ServerProcess server = Serve("y - 7.5 * value3(31, 2)", "seed = 2\ncell_size = 0.9");
  ASSERT_TRUE(Eventually([&] { return server.Metric("compiling") == 0; }));
  EXPECT_EQ(FilesOnceQuiet(), files);
}

}  // namespace
}  // namespace karst::test
