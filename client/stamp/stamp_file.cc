#include "client/stamp/stamp_file.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cfloat>
#include <filesystem>
#include <fstream>

#include "client/stamp/mesh_readers.h"
#include "karst/codec/grid.h"
#include "karst/mesh_grid.h"
#include "karst/text/text.h"

namespace karst {
namespace {

std::string ExtensionOf(const std::string& path) {
  std::string extension = std::filesystem::path(path).extension();
  std::ranges::transform(extension, extension.begin(),
                         [](unsigned char c) { return std::tolower(c); });
  return extension;
}

Triangles ReadTriangles(const std::string& path, const std::string& bytes) try {
  const std::string extension = ExtensionOf(path);
  if (extension == ".obj") return ReadObj(bytes);
  if (extension == ".stl") return ReadStl(bytes);
  return extension == ".ply" ? ReadPly(bytes) : ReadGltf(bytes, path);
} catch (const std::invalid_argument& error) {
  throw std::invalid_argument(fmt::format("not a readable mesh ({:.200})", error.what()));
}

// From a short list, so that one mesh at many scales makes few grids.
int ResolutionFor(const Triangles& triangles, double cell_size) {
  glm::dvec3 low(DBL_MAX);
  glm::dvec3 high(-DBL_MAX);
  for (const auto& [a, b, c] : triangles) {
    low = glm::min(glm::min(low, a), glm::min(b, c));
    high = glm::max(glm::max(high, a), glm::max(b, c));
  }
  const glm::dvec3 cells = (high - low) / cell_size;
  return std::max({cells.x, cells.y, cells.z}) <= 96 ? 96 : 256;
}

}  // namespace

v1::Grid ReadStamp(const std::string& path, double cell_size, std::optional<int> resolution) {
  constexpr std::array<std::string_view, 6> kExtensions = {".obj", ".stl",  ".ply",
                                                           ".glb", ".gltf", ".grid"};
  const std::string extension = ExtensionOf(path);
  if (std::ranges::count(kExtensions, extension) == 0)
    throw std::invalid_argument(
        fmt::format("{}: the name must end in one of {}", path, fmt::join(kExtensions, ", ")));
  const std::string bytes = ReadFile(path);
  try {
    if (extension != ".grid") {
      Triangles triangles = ReadTriangles(path, bytes);
      const int steps = resolution.value_or(ResolutionFor(triangles, cell_size));
      return GridFromMesh(std::move(triangles), steps);
    }
    v1::Grid grid;
    if (!grid.ParseFromString(bytes)) throw std::invalid_argument("not a saved grid");
    DecodeGrid(grid);
    return grid;
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(path + ": " + error.what());
  }
}

void SaveGrid(const v1::Grid& grid, const std::string& path) {
  if (ExtensionOf(path) != ".grid")
    throw std::invalid_argument(path + ": the name must end in .grid");
  const std::string draft = fmt::format("{}.{}.part", path, getpid());
  std::ofstream file(draft, std::ios::binary);
  file << grid.SerializeAsString();
  file.close();
  if (file && std::rename(draft.c_str(), path.c_str()) == 0) return;
  const int error = errno;
  std::remove(draft.c_str());
  throw std::system_error(error, std::generic_category(), "cannot write " + path);
}

}  // namespace karst
