#include "tests/support/calls/shown.h"
#include "tests/support/expect.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

TEST(Backends, ShowTheSameViewAndTheProcessorsIsTakenOverASoftwareDriver) {
  const TempDir dir;
  const std::string world = dir.Write("w.toml", WorldText("y - 9 * perlin2(40, 2)"));
  std::vector<Hashes> views;
  for (const auto& [backend, renderer] : {std::pair("opengl", "^llvmpipe"),
                                          {"native", "^the processor's .* vectors$"},
                                          {"auto", "vectors, in place of llvmpipe"}}) {
    const ServerProcess server(
        {"--world", world, "--store", dir.Path(backend), "--backend", backend},
        {"env", "__EGL_VENDOR_LIBRARY_FILENAMES=/usr/share/glvnd/egl_vendor.d/50_mesa.json",
         "LIBGL_ALWAYS_SOFTWARE=1"});
    const Client client({.address = server.address()});
    EXPECT_THAT(client.GetInfo().renderer(), testing::ContainsRegex(renderer));
    Submit(client, {SphereBrush(v1::OP_SUBTRACT, {3, 4, 5}, 6)});
    views.push_back(ShowOnce(client, MakeView({0, 9, 0}, 600)).hashes());
    EXPECT_GT(views.back().size(), 50);
    EXPECT_EQ(views.back(), views.front()) << backend;
  }
}

TEST(Backends, TheNativeOneNeedsNoOpenGl) {
  const TempDir dir;
  const ServerProcess server(
      {"--store", dir.Path("store"), "--backend=native"},
      {"env", "__EGL_VENDOR_LIBRARY_FILENAMES=" + dir.Path("no-driver.json")});
  EXPECT_FALSE(
      ShowOnce(Client({.address = server.address()}), MakeView({0, 9, 0}, 2000)).hashes().empty());
}

}  // namespace
}  // namespace karst::test
