#pragma once

#include <cstdio>
#include <memory>
#include <string>

#include "client/cli/formats/mesh_formats.h"

namespace karst::cli {

// A mesh file, in the format that its extension names. An older file of that name stays as it is
// until the new one is complete.
class MeshFile {
 public:
  // Throws at once if the format is unknown or the file cannot be made.
  MeshFile(std::string path, v1::WorldInfo world);
  ~MeshFile();
  MeshFile(const MeshFile&) = delete;
  MeshFile& operator=(const MeshFile&) = delete;

  struct Counts {
    std::size_t chunks = 0;
    std::size_t vertices = 0;
    std::size_t triangles = 0;
    std::size_t objects = 0;
  };

  void Add(TerrainChunk chunk);
  bool holds_objects() const { return format_->holds_objects(); }
  void AddObject(const std::string& name, const PlacedObject& object);
  Counts Finish();

 private:
  void Flush();
  [[noreturn]] void Fail() const;

  std::string path_;
  std::string draft_path_;
  v1::WorldInfo world_;
  decltype(&StartPly) start_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  std::unique_ptr<MeshFormat> format_;
  std::vector<TerrainChunk> waiting_;
  Counts counts_;
};

}  // namespace karst::cli
