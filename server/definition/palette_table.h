#pragma once

#include "server/definition/palette.h"
#include "server/keys/toml_reader.h"

namespace karst::inline definition {

// The [[materials]] of a world file.
Palette ReadPalette(const TomlReader& reader, const toml::node& node);

}  // namespace karst::inline definition
