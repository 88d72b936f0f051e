#pragma once

#include "server/world/palette.h"
#include "server/world/toml_reader.h"

namespace karst {

// The [[materials]] of a world file.
Palette ReadPalette(const TomlReader& reader, const toml::node& node);

}  // namespace karst
