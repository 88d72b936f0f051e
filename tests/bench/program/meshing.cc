#include <ctime>
#include <fstream>
#include <numeric>

#include "karst/codec/mesh.h"
#include "server/calls/terrain_messages.h"
#include "server/edit/open_world.h"
#include "server/gpu/context.h"
#include "server/kernels/mesher.h"
#include "tests/bench/program/benchmarks.h"
#include "tests/support/terrain/rig.h"

namespace karst::bench {
namespace {

void WriteSamples(const Field& field, const std::vector<ChunkSpec>& specs,
                  const std::string& path) {
  constexpr int kSide = kChunkCells + 1;
  std::ofstream file(path, std::ios::binary);
  std::vector<float> values(std::size_t{kSide} * kSide * kSide);
  for (const ChunkSpec& spec : specs) {
    for (int i = 0; i < std::ssize(values); ++i) {
      const glm::ivec3 point(i % kSide, i / kSide % kSide, i / kSide / kSide);
      values[i] = field.At({spec.key.origin() + point, glm::ivec3(0)});
    }
    file.write(reinterpret_cast<const char*>(values.data()), std::ssize(values) * 4);
  }
}

// Runs of their own, which wait for the GPU after each stage.
Json StageSeconds(const Snapshot& snapshot, const std::vector<ChunkSpec>& specs) {
  std::vector<ChunkJob> jobs;
  const double preparing = Seconds([&] {
    for (const ChunkSpec& spec : specs) {
      if (auto job = PrepareChunk(snapshot, spec)) jobs.push_back(*std::move(job));
    }
  });
  const gpu::Context context;
  const Kernels kernels(snapshot.definition());
  StageTimes times;
  Mesher mesher(kernels, &times);
  std::map<std::string, std::vector<double>> runs;
  for (int run = 0; run < 5; ++run) {
    times = {{"prove empty, bin brushes", preparing}};
    std::vector<const ChunkJob*> batch;
    for (const ChunkJob& job : jobs) {
      batch.push_back(&job);
      if (batch.size() == 32 || &job == &jobs.back()) mesher.Mesh(std::exchange(batch, {}));
    }
    for (const auto& [stage, seconds] : times) runs[stage].push_back(seconds);
  }
  Json stages;
  for (const auto& [stage, seconds] : times) stages[stage] = Median(runs[stage]);
  return stages;
}

Json Encodings(const Order& order) {
  std::size_t meshopt = 0;
  std::size_t lattice = 0;
  std::size_t vertices = 0;
  double degrees = 0;
  for (std::size_t i = 0; i < order.size(); ++i) {
    if (order.chunk(i).mesh().empty()) continue;
    const auto pack = [&](v1::Encoding e) {
      return PackChunk(order.version(i).spec.key, order.chunk(i), e);
    };
    meshopt += pack(v1::ENCODING_MESHOPT).ByteSizeLong();
    lattice += pack(v1::ENCODING_LATTICE).ByteSizeLong();
    const Mesh exact = DecodeMesh(pack(v1::ENCODING_RAW));
    const Mesh rebuilt = DecodeMesh(pack(v1::ENCODING_LATTICE));
    for (std::size_t v = 0; v < exact.vertices.size(); ++v, ++vertices) {
      const float cosine =
          glm::dot(UnpackNormal(exact.vertices[v]), UnpackNormal(rebuilt.vertices[v]));
      degrees += glm::degrees(std::acos(std::min(cosine, 1.0F)));
    }
  }
  return {{"meshopt", meshopt}, {"lattice", lattice}, {"normalDegrees", degrees / vertices}};
}

}  // namespace

std::vector<Brush> RandomSpheres(int count, glm::dvec3 size, std::uint64_t seed) {
  test::Random random(seed);
  std::vector<Brush> brushes(count);
  for (Brush& brush : brushes) {
    brush = {static_cast<BrushOp>(random.Below(2)),
             Sphere{(random.Point(0.5) + 0.5) * size, random.Between(1, 4)}};
  }
  return brushes;
}

Json Meshing(const std::string& world_file, int side, int spheres, const std::string& samples) {
  const std::vector<ChunkSpec> specs =
      test::ChunksIn({glm::dvec3(0), glm::dvec3(side * kChunkCells - 1)});
  test::Rig rig(LoadWorldFile(world_file).definition,
                {.cache_bytes = 0, .backend = BackendKind::kBest});
  rig.Apply(
      RandomSpheres(spheres, glm::dvec3(side * kChunkCells * rig.world.definition().cell_size), 1));
  if (!samples.empty()) WriteSamples(rig.world.definition().field, specs, samples);

  const auto order = rig.Fetch(specs);
  std::vector<double> runs(side > 5 || spheres > 0 ? 5 : 15);
  const std::clock_t before = std::clock();
  for (double& run : runs) run = Seconds([&] { rig.Fetch(specs); });
  const double busy_cores = static_cast<double>(std::clock() - before) / CLOCKS_PER_SEC /
                            std::reduce(runs.begin(), runs.end());

  std::size_t triangles = 0;
  std::uint64_t hash = 0;
  for (std::size_t i = 0; i < specs.size(); ++i) {
    triangles += order->chunk(i).mesh().indices.size() / 3;
    hash = hash * 31 + order->chunk(i).hash();
  }
  return {{"renderer", rig.scheduler.stats().renderer},
          {"triangles", triangles},
          {"hash", hash},
          {"encodings", samples.empty() ? Json() : Encodings(*order)},
          {"seconds", Median(runs)},
          {"busyCores", busy_cores},
          {"stages", samples.empty() ? Json() : StageSeconds(rig.world.snapshot(), specs)}};
}

}  // namespace karst::bench
