// The file formats of `karst export`. Each writes as much as it can while chunks are still coming.
#pragma once

#include <cstdio>
#include <memory>

#include "karst/client.h"

namespace karst::cli {

// Failures to write show in the file's error flag.
class MeshFormat {
 public:
  virtual ~MeshFormat() = default;
  virtual void Add(TerrainChunk chunk) = 0;
  virtual void Finish() = 0;
};

// They borrow both arguments.
std::unique_ptr<MeshFormat> StartPly(std::FILE* file, const v1::WorldInfo& world);
std::unique_ptr<MeshFormat> StartObj(std::FILE* file, const v1::WorldInfo& world);

}  // namespace karst::cli
