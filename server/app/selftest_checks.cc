#include "server/app/selftest_checks.h"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "server/lod/layout.h"
#include "server/mesh/scheduler.h"
#include "server/world/region.h"

namespace karst {
namespace {

// Cells are 1 m, so metres and cells are the same here.
constexpr char kField[] = R"(
hills = 9 * simplex2(60, 2) + 5 * perlin3(25, 1) + 4 * ridged2(40, 1) + 2 * value3(11, 1)
max(length(x, y, z) - 6371000, y) + 10 - hills - sin(x / 9)
)";

struct Site {
  const char* name;
  Metres center;
};
constexpr Site kOrigin{"near the origin", {0, 0, 0}};
constexpr Site kPlanet{"on an Earth-sized planet", {3822600, -3058080, 4077440}};

// A vertex must be this close to the surface.
constexpr double kTolerance = 1.0 / 64;

// Every kind of piece, adding and digging. The first two lie apart from the rest, so that the
// kernels for plain brushes get chunks too.
std::vector<Brush> BrushesAround(Metres at) {
  using enum BrushOp;
  const auto p = [&](double x, double y, double z) { return at + Metres(x, y, z); };
  const glm::dquat tilt = glm::angleAxis(0.6, glm::normalize(glm::dvec3(1, 2, 3)));
  return {{kAdd, Sphere{p(-40, 0, 30), 6.3}},
          {kSubtract, Box{p(-42, 2, 33), {3.2, 4.1, 2.7}}},
          {kSubtract, Sphere{p(0, 0, 0), 7.7}, 2},
          {kAdd, Box{p(9, 1, -6), {4.2, 3.1, 2.3}, tilt}},
          {kAdd, Ellipsoid{p(6, -2, 9), {5.5, 2.5, 3.5}, tilt}, 1.5},
          {kSubtract, Cylinder{p(-6, -9, -5), p(12, 6, -3), 2.2}},
          {kAdd, Tube{Tube::Kind::kSpline, {p(-4, 3, 0), p(3, 6, 2), p(10, 2, 8)}, 1.7}},
          {kAdd, Tube{Tube::Kind::kRoad, {p(-3, 1, -12), p(6, 2, -13), p(14, 0, -9)}, 2.5}}};
}

Snapshot WithBrushes(const std::shared_ptr<const WorldDefinition>& definition) {
  std::vector<Change> changes;
  for (const Site& site : {kOrigin, kPlanet}) {
    for (const Brush& brush : BrushesAround(site.center))
      changes.push_back({changes.size() + 1, CompileBrush(brush, definition->cell_size)});
  }
  World world(definition);
  world.Apply(changes.size(), changes);
  return world.snapshot();
}

std::string Text(glm::dvec3 p) { return fmt::format("({:.2f}, {:.2f}, {:.2f})", p.x, p.y, p.z); }

// Exact, so the vertices that chunks share are equal.
glm::dvec3 PlaceOf(const ChunkKey& key, const MeshVertex& vertex) {
  return glm::dvec3(key.origin()) +
         glm::dvec3(vertex.position) * std::ldexp(1.0 / kMeshSteps, key.level);
}

bool IsOnSurface(const Region& region, glm::dvec3 point) {
  const bool solid = region.IsSolid(point);
  for (int axis = 0; axis < 3; ++axis) {
    glm::dvec3 step(0);
    step[axis] = kTolerance;
    if (region.IsSolid(point + step) != solid || region.IsSolid(point - step) != solid) return true;
  }
  return false;
}

// The first place where a chunk of level 0 is at odds with the C++ field, if there is one.
std::optional<std::string> Disagreement(const Snapshot& snapshot, const ChunkKey& key,
                                        const ChunkMesh& mesh) {
  constexpr int kSide = kChunkCells + 1;
  const Region region(snapshot, key.box().Grown(1));
  for (const MeshVertex& vertex : mesh.vertices) {
    const glm::dvec3 place = PlaceOf(key, vertex);
    if (!IsOnSurface(region, place))
      return fmt::format("the vertex at {} is more than 1/64 cell from the surface", Text(place));
  }
  // A chunk with no mesh has no signs, and claims that all are alike.
  const bool all_solid = region.IsSolid(key.box().center());
  for (int i = 0; i < kSide * kSide * kSide; ++i) {
    const int column = i / kSide;
    const glm::ivec3 point(column % kSide, i % kSide, column / kSide);
    const bool solid = mesh.signs.empty() ? all_solid : (mesh.signs.at(column) >> point.y & 1) != 0;
    const glm::dvec3 place(key.origin() + point);
    if (solid != region.IsSolid(place) && !IsOnSurface(region, place))
      return fmt::format("{} is taken for {}", Text(place), solid ? "solid" : "air");
  }
  return std::nullopt;
}

// The chunks that hold the centres of a site's brushes.
std::vector<ChunkSpec> ChunksAt(const Site& site) {
  std::vector<ChunkSpec> specs = {{ChunkKey::Containing(site.center + Metres(-41, 1, 31), 0)}};
  const CellBox box = CellBox{site.center, site.center}.Grown(kChunkCells / 2.0);
  for (int corner = 0; corner < 8; ++corner)
    specs.push_back({ChunkKey::Containing(box.Corner(corner), 0)});
  return specs;
}

// An end of an edge in view that no triangle has the other way round, if there is one.
std::optional<glm::dvec3> FindOpenEdge(std::span<const ChunkSpec> specs,
                                       std::span<const ChunkMesh> meshes, const View& view) {
  using Point = std::array<double, 3>;
  std::vector<std::pair<Point, Point>> rising;
  std::vector<std::pair<Point, Point>> falling;  // Turned round.
  for (std::size_t c = 0; c < specs.size(); ++c) {
    const ChunkMesh& mesh = meshes[c];
    for (std::size_t i = 0; i < mesh.indices.size(); ++i) {
      const std::size_t next = i % 3 == 2 ? i - 2 : i + 1;
      const glm::dvec3 a = PlaceOf(specs[c].key, mesh.vertices.at(mesh.indices[i]));
      const glm::dvec3 b = PlaceOf(specs[c].key, mesh.vertices.at(mesh.indices.at(next)));
      if (std::min(glm::distance(a, view.eye), glm::distance(b, view.eye)) >= view.radius) continue;
      const Point from = {a.x, a.y, a.z};
      const Point to = {b.x, b.y, b.z};
      if (from < to) rising.emplace_back(from, to);
      if (to < from) falling.emplace_back(to, from);
    }
  }
  std::ranges::sort(rising);
  std::ranges::sort(falling);
  std::vector<std::pair<Point, Point>> open;
  std::ranges::set_symmetric_difference(rising, falling, std::back_inserter(open));
  if (open.empty()) return std::nullopt;
  const auto [x, y, z] = open.front().first;
  return glm::dvec3(x, y, z);
}

}  // namespace

std::shared_ptr<const WorldDefinition> SelfTestWorld(MesherKind mesher) {
  return ParseWorld(
      fmt::format("cell_size = 1\nmesher = '{}'\nfield = '''{}'''\n", NameOf(mesher), kField),
      "selftest", /*read_file=*/{});
}

MeshChunks MeshOn(const gpu::DeviceChoice& device,
                  const std::shared_ptr<const WorldDefinition>& world) {
  const auto scheduler =
      std::make_shared<Scheduler>(world, SchedulerOptions{.cache_bytes = 0, .device = device});
  return [scheduler](const Snapshot& snapshot, std::span<const ChunkSpec> specs) {
    const auto order = scheduler->Request(snapshot, specs, Priority::kView);
    if (!order->WaitFor(std::chrono::minutes(5)))
      throw std::runtime_error("the device has not finished meshing after five minutes");
    if (scheduler->stats().context_losses > 0)
      throw std::runtime_error("the OpenGL context was lost while meshing");
    std::vector<ChunkMesh> meshes;
    meshes.reserve(specs.size());
    for (std::size_t i = 0; i < specs.size(); ++i) meshes.push_back(order->chunk(i).mesh());
    return meshes;
  };
}

void CheckField(const std::shared_ptr<const WorldDefinition>& world, const MeshChunks& mesh,
                std::ostream& out) {
  for (const Snapshot& snapshot : {Snapshot(world), WithBrushes(world)}) {
    for (const Site& site : {kOrigin, kPlanet}) {
      const std::string what =
          fmt::format("{} {}", snapshot.revision() == 0 ? "field" : "brushes", site.name);
      const std::vector<ChunkSpec> specs = ChunksAt(site);
      const std::vector<ChunkMesh> meshes = mesh(snapshot, specs);
      std::size_t vertices = 0;
      for (std::size_t i = 0; i < specs.size(); ++i) {
        if (const auto cause = Disagreement(snapshot, specs[i].key, meshes[i]))
          throw std::runtime_error(
              fmt::format("{}: the shaders differ from C++: {}", what, *cause));
        vertices += meshes[i].vertices.size();
      }
      out << fmt::format("{}: {} vertices agree with C++\n", what, vertices) << std::flush;
    }
  }
}

void CheckView(const std::shared_ptr<const WorldDefinition>& world, const MeshChunks& mesh,
               std::ostream& out) {
  const auto failure = [&](const std::string& cause) {
    return std::runtime_error(fmt::format("{}: {}", NameOf(world->mesher), cause));
  };
  const Snapshot snapshot = WithBrushes(world);
  const View view{.eye = kPlanet.center, .radius = 200, .detail = 1};
  std::vector<ChunkSpec> specs = ChunksByDistance(view, world->mesher);

  const std::vector<ChunkMesh> meshes = mesh(snapshot, specs);
  std::size_t triangles = 0;
  for (const ChunkMesh& each : meshes) triangles += each.indices.size() / 3;
  if (triangles == 0) throw failure("the view is empty");
  if (const auto place = FindOpenEdge(specs, meshes, view))
    throw failure("the view has an open edge at " + Text(*place));

  // In another order, so that the batches differ. The shaders are warm by now.
  std::ranges::reverse(specs);
  const auto start = std::chrono::steady_clock::now();
  const std::vector<ChunkMesh> again = mesh(snapshot, specs);
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  for (std::size_t i = 0; i < specs.size(); ++i) {
    if (again[i] == meshes[specs.size() - 1 - i]) continue;
    throw failure(fmt::format("the chunk of level {} at {} differs when it is meshed again",
                              specs[i].key.level, Text(specs[i].key.origin())));
  }
  out << fmt::format("{}: {} triangles, closed and repeatable, {:.0f} triangles a second\n",
                     NameOf(world->mesher), triangles, triangles / elapsed.count())
      << std::flush;
}

}  // namespace karst
