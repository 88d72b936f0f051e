#include <sys/resource.h>

#include <filesystem>
#include <fstream>

#include "server/app/cores.h"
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

TEST(Threads, AreAsManyAsTheCoresThatAreAllowed) {
  const TempDir dir;
  const auto threads_named = [&](std::vector<std::string> flags, std::vector<std::string> prefix) {
    flags.insert(flags.end(), {"--world", dir.Write("w.toml", WorldText("y - 3"))});
    const ServerProcess server(flags, prefix);
    server.Karst({"info"});
    std::map<std::string, int> counts;
    for (const auto& task :
         std::filesystem::directory_iterator("/proc/" + std::to_string(server.pid()) + "/task")) {
      std::string name;
      std::ifstream(task.path() / "comm") >> name;
      ++counts[name];
    }
    return std::array{counts["encode"], counts["prepare"], counts["queries"]};
  };
  EXPECT_EQ(threads_named({}, {"taskset", "-c", std::to_string(sched_getcpu())}),
            (std::array{2, 2, 2}));
  EXPECT_EQ(threads_named({"--cores=6"}, {}), (std::array{7, 4, 7}));
}

TEST(Threads, TheQuotaOfAnyControlGroupAboveCounts) {
  const auto allowed = [](const std::string& groups,
                          const std::map<std::string, std::string>& files) {
    const TempDir root;
    const auto write = [&](const std::string& name, const std::string& text) {
      std::filesystem::create_directories(std::filesystem::path(root.Path(name)).parent_path());
      root.Write(name, text);
    };
    write("proc/self/cgroup", groups);
    for (const auto& [name, text] : files) write("sys/fs/cgroup/" + name, text);
    return AllowedCores(root.Path());
  };
  const unsigned all = allowed("", {});
  EXPECT_EQ(allowed("0::/a/b\n", {{"a/b/cpu.max", "max 100000\n"}}), all);
  EXPECT_EQ(
      allowed("0::/a/b\n", {{"a/b/cpu.max", "max 100000\n"}, {"a/cpu.max", "50000 100000\n"}}), 1);
  EXPECT_EQ(allowed("0::/\n", {{"cpu.max", "150000 100000\n"}}), std::min(all, 2U));
  EXPECT_EQ(allowed("5:memory:/x\n4:cpu,cpuacct:/docker/x\n",
                    {{"cpu,cpuacct/cpu.cfs_quota_us", "100000\n"},
                     {"cpu,cpuacct/cpu.cfs_period_us", "100000\n"}}),
            1);
}

}  // namespace
}  // namespace karst::test
