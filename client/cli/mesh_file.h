#pragma once

#include <cstdio>
#include <glm/glm.hpp>
#include <memory>
#include <string>
#include <vector>

#include "karst/client.h"

namespace karst::cli {

struct Terrain {
  v1::WorldInfo info;
  std::vector<TerrainChunk> chunks;

  std::size_t vertex_count() const;
  std::size_t triangle_count() const;

  // In sRGB.
  glm::u8vec3 ColorOf(int material, glm::vec3 normal) const;
};

// A mesh file, in the format that its extension names. An older file of that name stays as it is
// until the new one is complete.
class MeshFile {
 public:
  // Throws at once if the format is unknown or the file cannot be made.
  explicit MeshFile(std::string path);
  ~MeshFile();
  MeshFile(const MeshFile&) = delete;
  MeshFile& operator=(const MeshFile&) = delete;

  void Write(const Terrain& terrain);

 private:
  [[noreturn]] void Fail() const;

  std::string path_;
  std::string draft_path_;
  void (*write_)(const Terrain&, std::FILE*);
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
};

}  // namespace karst::cli
