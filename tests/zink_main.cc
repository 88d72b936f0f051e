// Runs the mesh tests on a second driver: Zink, which turns OpenGL into Vulkan, on lavapipe. Its
// shaders go through SPIR-V, and its dispatches are queued, where llvmpipe runs each at once.
#include <gmock/gmock.h>
#include <spdlog/spdlog.h>

#include <cstdlib>
#include <iostream>

#include "server/gpu/context.h"

int main(int argc, char** argv) try {
  setenv("RC_PARAMS", "seed=1", /*overwrite=*/0);
  setenv("LIBGL_ALWAYS_SOFTWARE", "1", /*overwrite=*/1);
  setenv("GALLIUM_DRIVER", "zink", /*overwrite=*/1);
  // Otherwise it compiles a kernel again for each value of its arguments.
  setenv("ZINK_INLINE_UNIFORMS", "false", /*overwrite=*/1);
  // Most of this program's time goes into compiling, and LLVM's optimiser has the other tests.
  setenv("GALLIVM_PERF", "nopt", /*overwrite=*/0);
  spdlog::set_level(spdlog::level::err);
  testing::InitGoogleMock(&argc, argv);

  const std::string renderer = karst::gpu::Context().renderer();
  if (!renderer.starts_with("zink")) throw std::runtime_error("the renderer is " + renderer);
  std::cout << "Renderer: " << renderer << '\n';
  const int status = RUN_ALL_TESTS();
  if (testing::UnitTest::GetInstance()->test_to_run_count() == 0)
    throw std::runtime_error("the filter matches no test");
  return status;
} catch (const std::exception& error) {
  std::cerr << "cannot test on Zink, which needs mesa-vulkan-drivers: " << error.what() << '\n';
  return 1;
}
