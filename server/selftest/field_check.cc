#include <fmt/format.h>

#include <ranges>

#include "server/mesh/normals.h"
#include "server/selftest/checks.h"
#include "server/world/region.h"

namespace karst::selftest {
namespace {

// In cells: a crossing must be this close to the surface.
constexpr double kTolerance = 1.0 / 64;
// Shading is judged by shares, because the two sides may take either face at a crease or a border.
// A dual mesher's vertex stands for a whole cell, which more of those pass through.
constexpr double kLeastCosine = 0.94;
constexpr double kShareAlike = 0.9;
constexpr double kShareAlikeIfDual = 0.6;

// Holds one chunk's mesh against the C++ field. Throws std::runtime_error at the first fault.
class ChunkJudge {
 public:
  ChunkJudge(const Snapshot& snapshot, const ChunkKey& key)
      : key_(key), cell_(1 << key.level), region_(snapshot, key.box().Grown(3 * cell_)) {}

  void CheckCrossings(const ChunkMesh& mesh) const {
    for (const MeshVertex& vertex : mesh.vertices) {
      if (const glm::dvec3 place = PlaceOf(key_, vertex); !IsOnSurface(place))
        Fail(
            fmt::format("the vertex at {} is more than 1/64 cell from the surface", TextOf(place)));
    }
  }

  // A chunk with no mesh has no signs, and claims that all are alike.
  void CheckSigns(const ChunkMesh& mesh, int side) const {
    const bool all_solid = region_.IsSolid(key_.box().center());
    for (int i = 0; i < side * side * side; ++i) {
      const int column = i / side;
      const glm::ivec3 point(column % side, i % side, column / side);
      const bool solid =
          mesh.signs.empty() ? all_solid : (mesh.signs.at(column) >> point.y & 1) != 0;
      const glm::dvec3 place = glm::dvec3(key_.origin()) + glm::dvec3(point) * cell_;
      if (solid != region_.IsSolid(place) && !IsOnSurface(place))
        Fail(fmt::format("{} is taken for {}", TextOf(place), solid ? "solid" : "air"));
    }
  }

  void CheckCells(const ChunkMesh& mesh) const {
    for (const MeshVertex& vertex : mesh.vertices) {
      const glm::dvec3 low = glm::floor(PlaceOf(key_, vertex) / cell_) * cell_;
      const Aabb cell{low, low + cell_};
      const bool first = region_.IsSolid(low);
      const auto differs = [&](int corner) {
        return region_.IsSolid(cell.Corner(corner)) != first;
      };
      const auto is_close = [&](int corner) { return IsOnSurface(cell.Corner(corner)); };
      const auto corners = std::views::iota(0, 8);
      if (!std::ranges::any_of(corners, differs) && !std::ranges::any_of(corners, is_close))
        Fail(fmt::format("the cell at {} has a vertex, but no surface", TextOf(low)));
    }
  }

  // Whether the surface is within `reach` cells along the vertex's normal, and shaded as it says.
  bool IsShadedAlike(const MeshVertex& vertex, double reach) const {
    const glm::dvec3 normal(UnpackNormal(vertex.normal));
    glm::dvec3 solid = PlaceOf(key_, vertex) - normal * reach;
    glm::dvec3 air = PlaceOf(key_, vertex) + normal * reach;
    if (!region_.IsSolid(solid) || region_.IsSolid(air)) return false;
    while (glm::distance(solid, air) > kTolerance / 2) {
      const glm::dvec3 middle = (solid + air) / 2.0;
      (region_.IsSolid(middle) ? solid : air) = middle;
    }
    const SurfacePoint surface = region_.SurfaceBetween(solid, air);
    return surface.material == vertex.material && glm::dot(surface.normal, normal) > kLeastCosine;
  }

  [[noreturn]] static void Fail(const std::string& cause) {
    throw std::runtime_error("the shaders differ from C++: " + cause);
  }

 private:
  bool IsOnSurface(glm::dvec3 point) const {
    const bool solid = region_.IsSolid(point);
    for (int axis = 0; axis < 3; ++axis) {
      glm::dvec3 step(0);
      step[axis] = kTolerance * cell_;
      if (region_.IsSolid(point + step) != solid || region_.IsSolid(point - step) != solid)
        return true;
    }
    return false;
  }

  ChunkKey key_;
  double cell_;
  Region region_;
};

void CheckChunk(const Snapshot& snapshot, const ChunkKey& key, const ChunkMesh& mesh) {
  const ChunkJudge judge(snapshot, key);
  const MesherKind mesher = snapshot.definition().mesher;
  if (!IsDual(mesher)) {
    judge.CheckCrossings(mesh);
    judge.CheckSigns(mesh, kChunkCells + 1);
  } else if (mesh.empty()) {
    judge.CheckSigns(mesh, kChunkCells);  // The edges of its far faces are its neighbours'.
  } else {
    judge.CheckCells(mesh);
  }
  // A share of a few says nothing, and blocks and coarse cells are not shaded as the surface is.
  constexpr std::size_t kSamples = 400;
  if (mesh.vertices.size() < kSamples || key.level > 0 || mesher == MesherKind::kBlocky) return;
  double alike = 0;
  for (std::size_t i = 0; i < kSamples; ++i) {
    alike += judge.IsShadedAlike(mesh.vertices[i * mesh.vertices.size() / kSamples],
                                 IsDual(mesher) ? 0.5 : kTolerance);
  }
  if (alike < kSamples * (IsDual(mesher) ? kShareAlikeIfDual : kShareAlike)) {
    ChunkJudge::Fail(
        fmt::format("in {}, only {:.0f}% of the vertices have the surface's normal and material",
                    TextOf(key), 100 * alike / kSamples));
  }
}

}  // namespace

void CheckSite(const std::string& what, const Snapshot& snapshot, const Site& site,
               const MeshChunks& mesh, std::ostream& out) try {
  const std::vector<ChunkSpec> specs = ChunksAt(site);
  const std::vector<ChunkMesh> meshes = mesh(snapshot, specs);
  std::size_t vertices = 0;
  for (std::size_t i = 0; i < specs.size(); ++i) {
    CheckChunk(snapshot, specs[i].key, meshes[i]);
    vertices += meshes[i].vertices.size();
  }
  out << fmt::format("{}: {} vertices agree with C++\n", what, vertices) << std::flush;
} catch (const std::runtime_error& error) {
  throw std::runtime_error(fmt::format("{}: {}", what, error.what()));
}

void CheckField(const std::shared_ptr<const WorldDefinition>& world, const MeshChunks& mesh,
                std::ostream& out) {
  const std::string mesher =
      IsDual(world->mesher) ? fmt::format(", {}", NameOf(world->mesher)) : "";
  for (const Snapshot& snapshot : {Snapshot(world), WithBrushes(world)}) {
    for (const Site& site : {kOrigin, kPlanet}) {
      const char* subject = snapshot.revision() == 0 ? "field" : "brushes";
      CheckSite(fmt::format("{} {}{}", subject, site.name, mesher), snapshot, site, mesh, out);
    }
  }
}

}  // namespace karst::selftest
