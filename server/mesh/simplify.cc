#include "server/mesh/simplify.h"

#include <meshoptimizer.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "server/mesh/normals.h"
#include "server/mesh/vertex_splitter.h"

namespace karst::inline mesh {
namespace {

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
      if (a % 3 == 0 && !is_flat(a)) {
        a += 2;
        continue;
      }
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

std::vector<glm::vec3> PositionsOf(const ChunkMesh& mesh) {
  std::vector<glm::vec3> positions;
  positions.reserve(mesh.vertices.size());
  for (const MeshVertex& vertex : mesh.vertices) positions.emplace_back(vertex.position);
  return positions;
}

// The edges that more triangles have one way round than the other, though some have each. They are
// part of the border, where a dual mesher's sheets touch, but meshoptimizer takes them for closed.
std::vector<glm::uvec2> HiddenBorder(const std::vector<std::uint32_t>& indices,
                                     std::size_t vertices) {
  constexpr std::uint32_t kNone = UINT32_MAX;
  const auto end_of = [&](std::size_t i) { return indices[i % 3 == 2 ? i - 2 : i + 1]; };
  std::vector<std::uint32_t> first(vertices, kNone);  // Lists of the edges from each vertex.
  std::vector<std::uint32_t> next(indices.size());
  const auto count = [&](std::uint32_t from, std::uint32_t to) {
    int found = 0;
    for (std::uint32_t i = first[from]; i != kNone; i = next[i]) found += end_of(i) == to ? 1 : 0;
    return found;
  };
  std::vector<glm::uvec2> repeated;
  for (std::uint32_t i = 0; i < indices.size(); ++i) {
    if (count(indices[i], end_of(i)) == 1) repeated.emplace_back(indices[i], end_of(i));
    next[i] = std::exchange(first[indices[i]], i);
  }
  std::erase_if(repeated, [&](glm::uvec2 edge) {
    return count(edge.y, edge.x) == 0 || count(edge.y, edge.x) == count(edge.x, edge.y);
  });
  return repeated;
}

// Moves the triangles with an edge that `parts`.
template <typename Parts>
void HoldBack(std::vector<std::uint32_t>& free, std::vector<std::uint32_t>& kept,
              const Parts& parts) {
  const std::vector<std::uint32_t> all = std::exchange(free, {});
  free.reserve(all.size());
  for (auto t = all.begin(); t != all.end(); t += 3) {
    auto& list = parts(t[0], t[1]) || parts(t[1], t[2]) || parts(t[2], t[0]) ? kept : free;
    list.insert(list.end(), t, t + 3);
  }
}

// meshoptimizer can lock the border of what it is given. So the triangles with an edge that `parts`
// are held back, which makes their edges a border too. Returns false if that is all of them.
template <typename Parts>
bool Collapse(std::vector<std::uint32_t>& indices, const std::vector<glm::vec3>& positions,
              double error_cells, bool may_have_touching_sheets, const Parts& parts) {
  std::vector<std::uint32_t> kept;
  std::vector<std::uint32_t> free = indices;
  HoldBack(free, kept, parts);
  for (std::vector<glm::uvec2> hidden;
       may_have_touching_sheets && !(hidden = HiddenBorder(free, positions.size())).empty();) {
    HoldBack(free, kept, [&](std::uint32_t a, std::uint32_t b) {
      return std::ranges::count(hidden, glm::uvec2(a, b)) > 0;
    });
  }
  if (free.empty()) return false;

  const float extent = meshopt_simplifyScale(&positions[0].x, positions.size(), sizeof(glm::vec3));
  free.resize(meshopt_simplify(free.data(), free.data(), free.size(), &positions[0].x,
                               positions.size(), sizeof(glm::vec3), 0,
                               static_cast<float>(error_cells * kMeshSteps / extent),
                               meshopt_SimplifyLockBorder, nullptr));
  FlipFlatTriangles(free, positions);
  kept.insert(kept.end(), free.begin(), free.end());
  indices = std::move(kept);
  return true;
}

// Names each point of each material by one of its vertices, however many normals it has.
std::vector<std::uint32_t> WeldedIndices(const ChunkMesh& mesh) {
  const MeshVertex& first = mesh.vertices.front();
  const std::array<meshopt_Stream, 2> streams = {
      meshopt_Stream{&first.position, sizeof first.position, sizeof first},
      meshopt_Stream{&first.material, sizeof first.material, sizeof first}};
  std::vector<std::uint32_t> indices(mesh.indices.size());
  meshopt_generateShadowIndexBufferMulti(indices.data(), mesh.indices.data(), indices.size(),
                                         mesh.vertices.size(), streams.data(), streams.size());
  return indices;
}

// Tells where a mesh is evenly lit. A long triangle there must be lit so too: its corners are often
// on the rim of the flat ground, and would smear the rim's normals across it.
class EvenGround {
 public:
  explicit EvenGround(const ChunkMesh& mesh) : mesh_(mesh) {
    for (std::uint32_t i = 0; i < mesh.vertices.size(); ++i)
      vertex_in_[CellOf(glm::vec3(mesh.vertices[i].position))] = i + 1;
  }

  // The normal of the ground under a triangle, if that has only one.
  std::optional<glm::vec3> NormalUnder(const std::array<glm::vec3, 3>& corners) const {
    constexpr float kAlikeCosine = 0.99985F;  // A degree. With more, gentle hills get facets.
    const glm::vec3 middle = (corners[0] + corners[1] + corners[2]) / 3.0F;
    const std::optional<glm::vec3> normal = NormalNear(middle);
    const auto is_alike = [&](const glm::vec3& corner) {
      const std::optional<glm::vec3> other = NormalNear(glm::mix(middle, corner, 0.4F));
      return other && glm::dot(*normal, *other) > kAlikeCosine;
    };
    return normal && std::ranges::all_of(corners, is_alike) ? normal : std::nullopt;
  }

 private:
  static constexpr int kSide = kChunkCells + 1;

  static std::size_t CellOf(glm::vec3 steps) {
    const glm::ivec3 cell = glm::clamp(glm::ivec3(steps / float{kMeshSteps} + 0.5F), 0, kSide - 1);
    return cell.x + kSide * (cell.y + kSide * cell.z);
  }

  std::optional<glm::vec3> NormalNear(glm::vec3 point) const {
    constexpr float kCell = kMeshSteps;
    for (const glm::vec3 offset : {glm::vec3(0),
                                   {0, -kCell, 0},
                                   {0, kCell, 0},
                                   {-kCell, 0, 0},
                                   {kCell, 0, 0},
                                   {0, 0, -kCell},
                                   {0, 0, kCell}}) {
      if (const std::uint32_t found = vertex_in_[CellOf(point + offset)])
        return UnpackNormal(mesh_.vertices[found - 1].normal);
    }
    return std::nullopt;
  }

  const ChunkMesh& mesh_;
  std::vector<std::uint32_t> vertex_in_ =
      std::vector<std::uint32_t>(kSide * kSide * kSide);  // From 1.
};

}  // namespace

// Creases with split vertices meshoptimizer keeps by itself.
void Simplify(ChunkMesh& mesh, double error_cells, bool keep_creases) {
  constexpr float kCreaseCosine = 0.5F;
  std::vector<glm::vec3> normals;
  for (const MeshVertex& vertex : mesh.vertices) normals.push_back(UnpackNormal(vertex.normal));
  const auto parts = [&](std::uint32_t a, std::uint32_t b) {
    return mesh.vertices[a].material != mesh.vertices[b].material ||
           (keep_creases && glm::dot(normals[a], normals[b]) < kCreaseCosine);
  };
  if (!Collapse(mesh.indices, PositionsOf(mesh), error_cells, true, parts)) return;
  mesh.vertices.resize(meshopt_optimizeVertexFetch(mesh.vertices.data(), mesh.indices.data(),
                                                   mesh.indices.size(), mesh.vertices.data(),
                                                   mesh.vertices.size(), sizeof(MeshVertex)));
  mesh.vertices.shrink_to_fit();
}

ChunkMesh SimplifyForView(const ChunkMesh& mesh, double error_cells, bool is_flat_shaded) {
  // A normal that is 50 degrees off its triangle's belongs to the other face of a crease.
  constexpr float kOwnFaceCosine = 0.64F;
  // Narrower triangles may face any way, as along a border. Shading them so would draw lines.
  constexpr float kSliverCells = 0.6F;
  constexpr float kLongCells = 3;
  constexpr int kLikeNormals = 8;  // In packed steps: about 5 degrees.
  if (mesh.empty()) return {};
  const std::vector<glm::vec3> positions = PositionsOf(mesh);
  std::vector<std::uint32_t> indices = WeldedIndices(mesh);
  // Marching cubes makes none, but welding can.
  const bool may_have_touching_sheets = mesh.signs.empty() || indices != mesh.indices;
  Collapse(indices, positions, error_cells, may_have_touching_sheets,
           [&](std::uint32_t a, std::uint32_t b) {
             return mesh.vertices[a].material != mesh.vertices[b].material;
           });
  meshopt_optimizeVertexCache(indices.data(), indices.data(), indices.size(), positions.size());

  std::optional<EvenGround> ground;  // Made for the first triangle that needs it.
  ChunkMesh result;
  result.indices.reserve(indices.size());
  VertexSplitter splitter(positions.size(), kLikeNormals, result.vertices);
  for (auto t = indices.begin(); t != indices.end(); t += 3) {
    const glm::vec3 area =
        glm::cross(positions[t[1]] - positions[t[0]], positions[t[2]] - positions[t[0]]);
    const float longest = std::max({glm::distance(positions[t[0]], positions[t[1]]),
                                    glm::distance(positions[t[1]], positions[t[2]]),
                                    glm::distance(positions[t[2]], positions[t[0]])});
    const bool is_sliver = glm::length(area) < kSliverCells * kMeshSteps * longest;
    std::optional<glm::vec3> even;
    if (!is_flat_shaded && longest > kLongCells * kMeshSteps) {
      if (!ground) ground.emplace(mesh);
      even = ground->NormalUnder({positions[t[0]], positions[t[1]], positions[t[2]]});
    }
    for (int k = 0; k < 3; ++k) {
      MeshVertex vertex = mesh.vertices[t[k]];
      const bool is_off = !is_sliver && glm::dot(UnpackNormal(vertex.normal), area) <
                                            kOwnFaceCosine * glm::length(area);
      if (area != glm::vec3(0) && (is_flat_shaded || is_off)) vertex.normal = PackNormal(area);
      if (even) vertex.normal = PackNormal(*even);
      result.indices.push_back(splitter.IndexOf(t[k], vertex));
    }
  }
  result.vertices.shrink_to_fit();
  return result;
}

}  // namespace karst::inline mesh
