#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "server/lod/layout.h"
#include "server/selftest/checks.h"

namespace karst::selftest {
namespace {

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

void CheckView(const std::shared_ptr<const WorldDefinition>& world, const MeshChunks& mesh,
               std::ostream& out) {
  const std::string name =
      fmt::format("{}{}", NameOf(world->mesher), world->midpoint ? " with midpoints" : "");
  const auto failure = [&](const std::string& cause) {
    return std::runtime_error(fmt::format("{}: {}", name, cause));
  };
  const Snapshot snapshot = WithBrushes(world);
  const View view{.eye = kPlanet.center, .radius = 200, .detail = 1};
  std::vector<ChunkSpec> specs = ChunksByDistance(view, world->mesher);

  const std::vector<ChunkMesh> meshes = mesh(snapshot, specs);
  std::size_t triangles = 0;
  for (const ChunkMesh& each : meshes) {
    triangles += each.indices.size() / 3;
    if (!each.indices.empty() && std::ranges::max(each.indices) >= each.vertices.size())
      throw failure("the GPU has made a face with no such corner");
  }
  if (triangles == 0) throw failure("the view is empty");
  if (const auto place = FindOpenEdge(specs, meshes, view))
    throw failure("the view has an open edge at " + TextOf(*place));

  // In another order, so that the batches differ. The shaders are warm by now.
  std::ranges::reverse(specs);
  const auto start = std::chrono::steady_clock::now();
  const std::vector<ChunkMesh> again = mesh(snapshot, specs);
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  for (std::size_t i = 0; i < specs.size(); ++i) {
    if (again[i] == meshes[specs.size() - 1 - i]) continue;
    throw failure(TextOf(specs[i].key) + " differs when it is meshed again");
  }
  out << fmt::format("{}: {} triangles, closed and repeatable, {:.0f} triangles a second\n", name,
                     triangles, triangles / elapsed.count())
      << std::flush;
}

}  // namespace karst::selftest
