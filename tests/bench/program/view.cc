#include <numeric>

#include "server/calls/terrain_messages.h"
#include "server/edit/open_world.h"
#include "server/world/raycast.h"
#include "tests/bench/program/benchmarks.h"
#include "tests/support/terrain/rig.h"

namespace karst::bench {
namespace {

// The distance in cells from `point` to the field's surface, up to one cell: the nearest change of
// sign along the gradient or along the triangle's normal.
double ErrorAt(const Field& field, glm::dvec3 point, glm::dvec3 normal, double cell) {
  const auto at = [&](glm::dvec3 offset) { return field.At(PositionAt(point + offset * cell)); };
  constexpr double kStep = 1.0 / 128;
  const glm::dvec3 gradient =
      glm::dvec3(at({kStep, 0, 0}), at({0, kStep, 0}), at({0, 0, kStep})) - double{at({})};
  const bool solid = at({}) < 0;
  const glm::dvec3 way = gradient == glm::dvec3(0) ? normal : glm::normalize(gradient);
  for (int i = 1; i < 128; i += 1 + i / 16) {
    const double step = (solid ? i : -i) * kStep;
    if ((at(normal * step) < 0) != solid || (at(way * step) < 0) != solid) return (i - 0.5) * kStep;
  }
  return 1;
}

// At points of the surface, chosen by area, in each chunk's own cells.
std::vector<double> Errors(const Field& field, const Order& order, int max_level) {
  constexpr double kSquareCellsPerSample = 100;
  test::Random random(1);
  std::vector<double> errors;
  for (std::size_t c = 0; c < order.size(); ++c) {
    const ChunkKey& key = order.version(c).spec.key;
    const ChunkMesh& mesh = order.chunk(c).mesh();
    const double cell = 1 << key.level;
    for (std::size_t i = 0; i < mesh.indices.size() && key.level <= max_level; i += 3) {
      const auto at = [&](int k) {
        return glm::dvec3(mesh.vertices[mesh.indices[i + k]].position) / double{kMeshSteps};
      };
      const glm::dvec3 area = glm::cross(at(1) - at(0), at(2) - at(0)) / 2.0;
      if (random.Between(0, kSquareCellsPerSample) >= glm::length(area)) continue;
      const glm::dvec3 point = glm::mix(at(0), glm::mix(at(1), at(2), random.Between(0, 1)),
                                        std::sqrt(random.Between(0, 1)));
      errors.push_back(
          ErrorAt(field, glm::dvec3(key.origin()) + point * cell, glm::normalize(area), cell));
    }
  }
  std::ranges::sort(errors);
  return errors;
}

}  // namespace

Json MeasureView(const std::string& world_file, double radius) {
  test::Rig rig(LoadWorldFile(world_file).definition,
                {.cache_bytes = 0, .backend = BackendKind::kBest});
  const WorldDefinition& world = rig.world.definition();
  const Metres eye = GroundAt(rig.world.snapshot(), world.spawn.x, world.spawn.y) + Metres(0, 2, 0);
  const std::vector<ChunkSpec> specs =
      ChunksByDistance({eye / world.cell_size, radius / world.cell_size}, world.mesher);
  std::shared_ptr<const Order> order;
  const double seconds = Seconds([&] { order = rig.Fetch(specs); });

  std::size_t triangles = 0;
  std::size_t bytes = 0;
  for (std::size_t i = 0; i < specs.size(); ++i) {
    if (order->chunk(i).mesh().empty()) continue;
    triangles += order->chunk(i).mesh().indices.size() / 3;
    bytes += PackChunk(specs[i].key, order->chunk(i), v1::ENCODING_MESHOPT).ByteSizeLong();
  }
  Json result = {{"seconds", seconds}, {"triangles", triangles}, {"bytes", bytes}};
  for (const auto& [name, level] : {std::pair("finest", 0), std::pair("all", kMaxLevel)}) {
    const std::vector<double> errors = Errors(world.field, *order, level);
    if (errors.empty()) continue;
    result[name] = {{"mean", std::reduce(errors.begin(), errors.end()) / errors.size()},
                    {"p99", errors[errors.size() * 99 / 100]}};
  }
  return result;
}

}  // namespace karst::bench
