#pragma once

#include <CLI/CLI.hpp>

namespace karst::inline app {

// check, backup, restore, compact and migrate.
void AddStoreCommands(CLI::App& app);

}  // namespace karst::inline app
