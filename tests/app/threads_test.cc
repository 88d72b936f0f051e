#include <sys/resource.h>

#include <filesystem>
#include <fstream>

#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/rig.h"

namespace karst::test {
namespace {

TEST(Threads, ThoseOfTheSoftwareDriverAndOfMeshesYieldToTheTick) {
  const TempDir dir;
  const ServerProcess server({"--world", dir.Write("w.toml", WorldText("y - 3"))},
                             {"env", "LIBGL_ALWAYS_SOFTWARE=1", "LP_NUM_THREADS=2"});
  std::map<std::string, int> least_nice;
  EXPECT_TRUE(Eventually([&] {
    least_nice.clear();
    for (const auto& task :
         std::filesystem::directory_iterator("/proc/" + std::to_string(server.pid()) + "/task")) {
      std::string name;
      std::ifstream(task.path() / "comm") >> name;
      const int nice = getpriority(PRIO_PROCESS, std::stoi(task.path().filename()));
      int& least = least_nice.try_emplace(name, nice).first->second;
      least = std::min(least, nice);
    }
    return least_nice.contains("tick") &&
           std::ranges::all_of(
               std::array{"driver", "gl", "prepare", "encode"}, [&](const char* name) {
                 return least_nice.contains(name) && least_nice[name] > least_nice["tick"];
               });
  })) << testing::PrintToString(least_nice);
}

}  // namespace
}  // namespace karst::test
