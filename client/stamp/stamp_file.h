// Files that stamps are made from. Both calls throw std::exception, naming the file.
#pragma once

#include <optional>
#include <string>

#include "karst/v1/brush.pb.h"

namespace karst {

// From a mesh (.obj, .stl, .ply, .glb, .gltf) or a saved .grid. Without a `resolution`, a mesh gets
// one that suits cells of `cell_size`, in the mesh's own units.
v1::Grid ReadStamp(const std::string& path, double cell_size, std::optional<int> resolution = {});

// An older file of that name stays as it is until the new one is complete.
void SaveGrid(const v1::Grid& grid, const std::string& path);

}  // namespace karst
