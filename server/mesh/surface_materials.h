#pragma once

#include <bitset>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "server/field/probes.h"
#include "server/mesh/chunk_mesh.h"
#include "server/world/region.h"

namespace karst::inline mesh {

// A point of a chunk's mesh, and the way to the air there.
struct MeshPoint {
  glm::dvec3 steps;
  glm::dvec3 normal;
};

// Tells what the ground is made of between the vertices of one chunk. A triangle only comes near
// the true surface, so each point is first moved on to that. Its work is bounded: when that is used
// up, it knows nothing more. It borrows from its snapshot.
class SurfaceMaterials {
 public:
  static constexpr unsigned kUnknown = 0;

  SurfaceMaterials(const Snapshot& snapshot, const ChunkKey& key, const ChunkMesh& mesh);

  // A material, or kUnknown, for each.
  std::vector<unsigned> At(std::span<const MeshPoint> points);

  // Whether paint may put another material between two points of this one.
  bool MayHidePaint(glm::dvec3 from_steps, glm::dvec3 to_steps, unsigned material);

  bool HasBrushesNear(glm::dvec3 steps) { return !Around(steps).pieces().empty(); }

 private:
  // The brushes of a box and its surroundings, which are sorted into octants as those are needed.
  struct Node {
    Aabb box;
    Region region;
    std::array<std::unique_ptr<Node>, 8> octants;
  };

  struct Line;

  glm::dvec3 CellsOf(glm::dvec3 steps) const { return corner_ + steps * (cell_ / kMeshSteps); }
  bool Spend(std::size_t work);
  const Region& Around(glm::dvec3 steps);
  std::vector<Line> LinesThrough(std::span<const MeshPoint> points);
  std::optional<double> FindSurface(const Line& line);
  unsigned BrushedAt(const Line& line, double surface) const;

  const WorldDefinition& world_;
  const glm::dvec3 corner_;
  const double cell_;  // In level-0 cells.
  Node root_;
  const bool has_paint_;
  std::bitset<kMaxMaterials + 1> at_vertices_;
  std::optional<Probes> field_, material_;  // Most chunks need neither.
  std::size_t work_ = 0;
};

}  // namespace karst::inline mesh
