#include "server/app/cores.h"

#include <sched.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <thread>

namespace karst::inline app {
namespace {

// In cores. The two versions of control groups have other files, and say "max" or -1 for no limit.
double QuotaOf(const std::filesystem::path& group) {
  double quota = 0;
  double period = 0;
  std::ifstream(group / "cpu.max") >> quota >> period;
  std::ifstream(group / "cpu.cfs_quota_us") >> quota;
  std::ifstream(group / "cpu.cfs_period_us") >> period;
  return quota > 0 && period > 0 ? quota / period : HUGE_VAL;
}

}  // namespace

unsigned AllowedCores(const std::filesystem::path& root) {
  cpu_set_t set;
  double cores = sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set)
                                                             : std::thread::hardware_concurrency();
  // Each line is NUMBER:CONTROLLERS:/PATH. Every group on that path may have a quota.
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);) {
    std::filesystem::path group = root / "sys/fs/cgroup" / controllers;
    cores = std::min(cores, QuotaOf(group));
    for (const auto& part : std::filesystem::path(path).relative_path())
      cores = std::min(cores, QuotaOf(group /= part));
  }
  return static_cast<unsigned>(std::max(std::ceil(cores), 1.0));
}

}  // namespace karst::inline app
