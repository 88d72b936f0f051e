#pragma once

#include "karst/motion/rules.h"
#include "server/keys/toml_reader.h"

namespace karst::inline definition {

// The [physics] of a world file.
MotionRules ReadPhysicsTable(const TomlReader& reader, const toml::node& node, double cell_size);

}  // namespace karst::inline definition
