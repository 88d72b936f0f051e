#pragma once

#include <filesystem>

namespace karst::inline app {

// The cores that this process's affinity and the quotas of its control groups allow: at least one.
// `root` is where /proc and /sys are.
unsigned AllowedCores(const std::filesystem::path& root = "/");

}  // namespace karst::inline app
