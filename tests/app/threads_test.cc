#include <sys/resource.h>

#include <filesystem>
#include <fstream>
#include <latch>

#include "server/app/cores.h"
#include "server/base/jobs.h"
#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

// The niceness of each thread, by its name.
std::multimap<std::string, int> ThreadsOf(const Process& process) {
  std::multimap<std::string, int> threads;
  for (const auto& task :
       std::filesystem::directory_iterator("/proc/" + std::to_string(process.pid()) + "/task")) {
    std::string name;
    std::ifstream(task.path() / "comm") >> name;
    threads.emplace(name, getpriority(PRIO_PROCESS, std::stoi(task.path().filename())));
  }
  return threads;
}

TEST(Threads, AllThatWorkForClientsYieldToTheTickAndAnIdleServerHasAtMostThirty) {
  const TempDir dir;
  for (const auto& [backend, meshers] :
       {std::pair("opengl", std::vector{"driver", "gl"}), {"native", {"mesh"}}}) {
    const ServerProcess server(
        {"--world", dir.Write("w.toml", WorldText("y - 3")), "--cores=2", "--backend", backend},
        {"env", "LIBGL_ALWAYS_SOFTWARE=1"});
    ASSERT_EQ(server.Karst({"bots", "--count=4", "--seconds=2"}).status, 0);
    const auto threads = ThreadsOf(server);
    ASSERT_TRUE(threads.contains("tick"));
    std::vector<const char*> names = meshers;
    names.insert(names.end(), {"prompt", "work", "store"});
    for (const char* name : names) {
      ASSERT_TRUE(threads.contains(name)) << name;
      EXPECT_GT(threads.find(name)->second, threads.find("tick")->second) << name;
    }
    EXPECT_TRUE(Eventually([&] { return ThreadsOf(server).size() <= 30; }))
        << testing::PrintToString(ThreadsOf(server));
  }
}

TEST(Threads, AreAsManyAsTheCoresThatAreAllowed) {
  const TempDir dir;
  const auto web_threads = [&](std::vector<std::string> flags, std::vector<std::string> prefix) {
    flags.insert(flags.end(), {"--world", dir.Write("w.toml", WorldText("y - 3")),
                               "--web=127.0.0.1:0", "--backend=opengl"});
    const ServerProcess server(flags, prefix);
    server.Karst({"info"});
    const auto threads = ThreadsOf(server);
    return std::pair(threads.count("web"), threads.count("driver"));
  };
  EXPECT_THAT(web_threads({}, {"taskset", "-c", std::to_string(sched_getcpu())}),
              testing::Pair(1, 1));
  EXPECT_THAT(web_threads({"--cores=6"}, {}), testing::Pair(3, 12));

  // A pool starts its threads only when there is work for them.
  for (const unsigned cores : {1, 6}) {
    std::latch all_at_once(cores + 1);
    Pools pools(cores);
    Jobs jobs(pools);
    for (ClientId client = 1; client <= cores + 1; ++client)
      jobs.Post(Task::kQuery, client, [&] { all_at_once.arrive_and_wait(); });
    all_at_once.wait();
  }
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
