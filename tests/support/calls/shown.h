// The client's side of a test: brushes as messages, and what a viewer shows.
#pragma once

#include <map>

#include "karst/watcher.h"
#include "tests/support/terrain/surface.h"

namespace karst::test {

void Append(Surface& surface, const v1::ChunkKey& key, const Mesh& mesh, double cell_size);

v1::Brush SphereBrush(v1::Op op, glm::dvec3 center, double radius);
v1::Receipt Submit(const Client& client, const std::vector<v1::Brush>& brushes,
                   const std::string& author = "");
std::vector<v1::LogEntry> WholeLog(const Client& client);
v1::View MakeView(glm::dvec3 eye, double radius, double detail = 1,
                  std::uint32_t max_triangles = 0);

// Level, x, y, z.
using Hashes = std::map<std::array<int, 4>, std::uint64_t>;

// The chunks that a viewer shows. It throws if a swap breaks the protocol's rules.
class Shown {
 public:
  void Apply(Swap swap);

  // Applies swaps until the view is settled at `revision` or later.
  void Settle(Watcher& watcher, std::uint64_t revision = 0);

  Hashes hashes() const;
  Surface surface(double cell_size = 1) const;
  std::size_t triangles() const;
  const std::map<std::uint64_t, ObjectPatch>& patches() const { return patches_; }
  std::size_t chunks_received() const { return chunks_received_; }

 private:
  std::map<v1::ChunkKey, TerrainChunk, KeyLess> chunks_;
  std::map<std::uint64_t, ObjectPatch> patches_;
  std::size_t chunks_received_ = 0;
};

// What a new viewer shows once settled.
Shown ShowOnce(const Client& client, const v1::View& view);

}  // namespace karst::test
