#include "server/mesh/finish.h"

#include "server/mesh/normals.h"
#include "server/mesh/simplify.h"
#include "server/mesh/vertex_splitter.h"

namespace karst::inline mesh {
namespace {

ChunkMesh ShadeFlat(const ChunkMesh& smooth) {
  ChunkMesh flat;
  VertexSplitter splitter(smooth.vertices.size(), 0, flat.vertices);
  for (std::size_t i = 0; i < smooth.indices.size(); i += 3) {
    const auto at = [&](int k) {
      return glm::vec3(smooth.vertices[smooth.indices[i + k]].position);
    };
    const glm::vec3 normal = glm::cross(at(1) - at(0), at(2) - at(0));
    for (int k = 0; k < 3; ++k) {
      MeshVertex vertex = smooth.vertices[smooth.indices[i + k]];
      if (normal != glm::vec3(0)) vertex.normal = PackNormal(normal);
      flat.indices.push_back(splitter.IndexOf(smooth.indices[i + k], vertex));
    }
  }
  return flat;
}

}  // namespace

ChunkMesh FinishMesh(ChunkMesh mesh, const WorldDefinition& world) {
  if (NeedsFinishing(world)) mesh.signs = std::vector<std::uint64_t>();
  if (world.simplify > 0) Simplify(mesh, world.simplify, !world.midpoint);
  if (world.midpoint) return ShadeFlat(mesh);
  return mesh;
}

ChunkMesh GradeMesh(const ChunkMesh& finished, int grade, const WorldDefinition& world) {
  return SimplifyForView(finished, ErrorCellsOf(grade),
                         world.midpoint || world.mesher == MesherKind::kBlocky);
}

}  // namespace karst::inline mesh
