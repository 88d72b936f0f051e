#pragma once

#include "server/definition/looks.h"
#include "server/keys/toml_reader.h"
#include "server/raster/raster.h"

namespace karst::inline definition {

// The textures in the [[materials]] of a world file, which ReadPalette has passed, and its
// [models].
WorldLooks ReadLooks(const TomlReader& reader, const FileReader& read_file);

}  // namespace karst::inline definition
