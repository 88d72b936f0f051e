// The file formats of `karst export`. Each writes as much as it can while chunks are still coming.
#pragma once

#include <cstdio>
#include <cstring>
#include <memory>

#include "client/sdk/in_order.h"
#include "karst/client.h"
#include "karst/codec/objects.h"

namespace karst::cli {

// Enough to be worth a thread.
inline constexpr std::size_t kChunksOfAJob = 16;

// Failures to write show in the file's error flag.
class MeshFormat {
 public:
  virtual ~MeshFormat() = default;
  virtual void Add(std::vector<TerrainChunk> chunks) = 0;
  virtual void Finish() = 0;

  virtual bool holds_objects() const { return false; }
  virtual void AddObject(const std::string& /*name*/, const PlacedObject& /*object*/) {}
};

// They borrow both arguments.
std::unique_ptr<MeshFormat> StartPly(std::FILE* file, const v1::WorldInfo& world);
std::unique_ptr<MeshFormat> StartObj(std::FILE* file, const v1::WorldInfo& world);
std::unique_ptr<MeshFormat> StartGlb(std::FILE* file, const v1::WorldInfo& world);

// In sRGB, from 0 to 255.
glm::vec3 ColorOf(const v1::WorldInfo& world, int material, glm::vec3 normal);

template <typename... Values>
char* Put(char* out, const Values&... values) {
  ((std::memcpy(out, &values, sizeof values), out += sizeof values), ...);
  return out;
}

inline void WriteBytes(std::string_view bytes, std::FILE* file) {
  std::fwrite(bytes.data(), 1, bytes.size(), file);
}

// Its jobs make the next bytes of `file`.
inline InOrder<std::string> WriterTo(std::FILE* file) {
  return InOrder<std::string>([file](const std::string& bytes) { WriteBytes(bytes, file); });
}

}  // namespace karst::cli
