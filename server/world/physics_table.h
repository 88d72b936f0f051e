#pragma once

#include "karst/motion/rules.h"
#include "server/world/toml_reader.h"

namespace karst {

// The [physics] of a world file.
MotionRules ReadPhysicsTable(const TomlReader& reader, const toml::node& node, double cell_size);

}  // namespace karst
