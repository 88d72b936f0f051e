#include "server/mesh/finish.h"

#include <meshoptimizer.h>

#include <utility>

#include "server/mesh/vertex_splitter.h"

namespace karst {
namespace {

// The twins of the functions in shaders/mesh/vertex.glsl.
glm::i8vec2 PackNormal(glm::vec3 n) {
  glm::vec2 p = glm::vec2(n.x, n.z) / (std::abs(n.x) + std::abs(n.y) + std::abs(n.z));
  if (n.y < 0) p = {std::copysign(1 - std::abs(p.y), p.x), std::copysign(1 - std::abs(p.x), p.y)};
  return glm::floor(p * 127.0F + 0.5F);
}

glm::vec3 UnpackNormal(glm::i8vec2 packed) {
  const glm::vec2 p = glm::vec2(packed) / 127.0F;
  const float y = 1 - std::abs(p.x) - std::abs(p.y);
  const glm::vec2 level = p + glm::sign(p) * std::min(y, 0.0F);
  return glm::normalize(glm::vec3(level.x, y, level.y));
}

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

// Collapses along a straight, locked border leave triangles whose corners are in a line. They
// cannot be dropped, because they close the surface. Flipping their long edge gives them area.
void FlipFlatTriangles(std::vector<std::uint32_t>& indices,
                       const std::vector<glm::vec3>& positions) {
  const auto next = [](std::size_t i) { return i % 3 == 2 ? i - 2 : i + 1; };
  const auto at = [&](std::size_t i) { return glm::dvec3(positions[indices[i]]); };
  const auto is_flat = [&](std::size_t i) {
    return glm::cross(at(next(i)) - at(i), at(next(next(i))) - at(i)) == glm::dvec3(0);
  };
  // A flip leaves two triangles with area where there was one, so this ends.
  for (bool flipped = true; std::exchange(flipped, false);) {
    for (std::size_t a = 0; a < indices.size(); ++a) {
      const std::size_t b = next(a);
      const std::size_t middle = next(b);
      if (!is_flat(a) || glm::dot(at(a) - at(middle), at(b) - at(middle)) >= 0) continue;
      for (std::size_t twin = 0; twin < indices.size(); ++twin) {
        if (indices[twin] != indices[b] || indices[next(twin)] != indices[a] || is_flat(twin))
          continue;
        indices[b] = indices[next(next(twin))];
        indices[next(twin)] = indices[middle];
        flipped = true;
        break;
      }
    }
  }
}

// meshoptimizer can lock the border of what it is given. So the triangles that span two materials
// or a crease are held back, which makes their edges a border too. Creases with split vertices it
// keeps by itself.
void Simplify(ChunkMesh& mesh, double error_cells, bool keep_creases) {
  constexpr float kCreaseCosine = 0.5F;
  std::vector<glm::vec3> positions;
  std::vector<glm::vec3> normals;
  for (const MeshVertex& vertex : mesh.vertices) {
    positions.emplace_back(vertex.position);
    normals.push_back(UnpackNormal(vertex.normal));
  }
  const auto parts = [&](std::uint32_t a, std::uint32_t b) {
    return mesh.vertices[a].material != mesh.vertices[b].material ||
           (keep_creases && glm::dot(normals[a], normals[b]) < kCreaseCosine);
  };
  std::vector<std::uint32_t> kept;
  std::vector<std::uint32_t> free;
  for (auto t = mesh.indices.begin(); t != mesh.indices.end(); t += 3) {
    auto& list = parts(t[0], t[1]) || parts(t[1], t[2]) || parts(t[2], t[0]) ? kept : free;
    list.insert(list.end(), t, t + 3);
  }
  if (free.empty()) return;

  const float extent = meshopt_simplifyScale(&positions[0].x, positions.size(), sizeof(glm::vec3));
  free.resize(meshopt_simplify(free.data(), free.data(), free.size(), &positions[0].x,
                               positions.size(), sizeof(glm::vec3), 0,
                               static_cast<float>(error_cells * kMeshSteps / extent),
                               meshopt_SimplifyLockBorder, nullptr));
  FlipFlatTriangles(free, positions);
  kept.insert(kept.end(), free.begin(), free.end());
  mesh.indices = std::move(kept);
  mesh.vertices.resize(meshopt_optimizeVertexFetch(mesh.vertices.data(), mesh.indices.data(),
                                                   mesh.indices.size(), mesh.vertices.data(),
                                                   mesh.vertices.size(), sizeof(MeshVertex)));
  mesh.vertices.shrink_to_fit();
}

}  // namespace

ChunkMesh FinishMesh(ChunkMesh mesh, const WorldDefinition& world) {
  if (NeedsFinishing(world)) mesh.signs = std::vector<std::uint64_t>();
  if (world.simplify > 0) Simplify(mesh, world.simplify, !world.midpoint);
  if (world.midpoint) return ShadeFlat(mesh);
  return mesh;
}

}  // namespace karst
