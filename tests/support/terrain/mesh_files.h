#pragma once

#include <string>

#include "tests/support/terrain/surface.h"

namespace karst::test {

// Reads the positions and triangles of a binary PLY or an OBJ file, going by its own header.
Surface ReadMeshFile(const std::string& path);

}  // namespace karst::test
