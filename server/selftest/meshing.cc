#include "server/selftest/meshing.h"

#include <fmt/format.h>

#include "server/kernels/mesher.h"
#include "server/scheduler/scheduler.h"

namespace karst::selftest {
namespace {

// A batch gets the variant that its most demanding chunk needs, so a companion can choose it.
struct Pass {
  const char* name;
  Brushes brushes;
  Tuning tuning;
  kernel::PieceShape companions_piece;
};

constexpr Pass kPasses[] = {
    {"no brushes", Brushes::kNone, Tuning::kUnrolled, {}},
    {"no brushes at the start", Brushes::kNone, Tuning::kNone, {}},
    {"plain brushes", Brushes::kPlain, Tuning::kUnrolled, kernel::kSphereShape},
    {"any brushes", Brushes::kAny, Tuning::kUnrolled, kernel::kEllipsoidShape},
    {"sculpting", Brushes::kSculpted, Tuning::kNone, kernel::kPadShape}};

ChunkJob CompanionFor(const Pass& pass) {
  ChunkJob job{{{0, {0, 99, 0}}}};
  if (pass.brushes == Brushes::kNone) return job;
  job.pieces.push_back({.tag = pass.companions_piece});
  job.blocks.assign(kBlocksPerChunk, {0, 0});
  return job;
}

// With a ball that is far away put again and again before each block's pieces, so that those
// straddle two dispatches.
ChunkJob WithLongLists(ChunkJob job) {
  const std::vector<std::uint32_t> entries = std::exchange(job.entries, {});
  const std::uint32_t far_away =
      job.Add(CompileBrush({BrushOp::kAdd, Sphere{Metres(-99'999), 1}}, 1)[0]);
  for (glm::uvec2& list : job.blocks) {
    const std::span own = std::span(entries).subspan(list.x, list.y);
    const std::size_t padding = own.size() > 1 ? Pacer::kLeastWindow - 1 : 0;
    list = {job.entries.size(), padding + own.size()};
    job.entries.insert(job.entries.end(), padding, far_away | kEndsBrush);
    job.entries.insert(job.entries.end(), own.begin(), own.end());
  }
  return job;
}

class EveryVariant {
 public:
  EveryVariant(const gpu::DeviceChoice& device, std::shared_ptr<const WorldDefinition> world,
               bool brushes)
      : world_(std::move(world)), brushes_(brushes), context_(device), kernels_(*world_) {}
  ~EveryVariant() { context_.Enter(); }

  std::vector<ChunkMesh> Mesh(const Snapshot& snapshot, std::span<const ChunkSpec> specs) {
    context_.Enter();
    std::vector<Subject> subjects;
    for (std::size_t i = 0; i < specs.size(); ++i) {
      if (auto job = PrepareChunk(snapshot, specs[i])) subjects.push_back({*std::move(job), i});
    }
    std::vector<ChunkMesh> meshes(specs.size());
    std::vector<const Pass*> first_passes(specs.size());
    for (const Pass& pass : kPasses) {
      if (!brushes_ && pass.brushes != Brushes::kNone) continue;
      for (auto& [index, mesh] : Run(pass, subjects)) {
        if (first_passes[index] == nullptr) {
          first_passes[index] = &pass;
          meshes[index] = std::move(mesh);
        } else if (mesh != meshes[index]) {
          throw std::runtime_error(fmt::format("the kernels for {} and for {} differ in {}",
                                               first_passes[index]->name, pass.name,
                                               TextOf(specs[index].key)));
        }
      }
    }
    return meshes;
  }

 private:
  struct Subject {
    ChunkJob job;
    std::size_t index;  // Of its spec.
  };

  // Meshes those that the pass's kernels can take, and the first of them with long lists too.
  std::vector<std::pair<std::size_t, ChunkMesh>> Run(const Pass& pass,
                                                     std::span<const Subject> subjects) {
    const ChunkJob companion = CompanionFor(pass);
    kernels_.LimitTuning(pass.tuning);
    std::vector<const ChunkJob*> batch = {&companion};
    std::vector<std::pair<std::size_t, ChunkMesh>> results;
    for (const auto& [job, index] : subjects) {
      if (job.brushes() > pass.brushes) continue;
      batch.push_back(&job);
      results.emplace_back(index, ChunkMesh());
    }
    if (results.empty()) return results;
    // A new one, so that no kernel passes by leaving the last one's output as it is.
    Mesher mesher(kernels_);
    std::vector<ChunkMesh> meshes = mesher.Mesh(batch);
    for (std::size_t i = 0; i < results.size(); ++i) results[i].second = std::move(meshes[i + 1]);
    if (batch[1]->pieces.empty()) return results;
    Mesher slow(kernels_);
    Pacer pacer;
    slow.PauseWith(pacer, [] {});
    const ChunkJob padded = WithLongLists(*batch[1]);
    const std::size_t first = results.front().first;
    results.emplace_back(first, slow.Mesh(std::array{&companion, &padded}).back());
    return results;
  }

  std::shared_ptr<const WorldDefinition> world_;
  bool brushes_;
  gpu::Context context_;
  Kernels kernels_;
};

}  // namespace

MeshChunks MeshAsAServer(const gpu::DeviceChoice& device,
                         const std::shared_ptr<const WorldDefinition>& world) {
  const auto pools = std::make_shared<Pools>(std::thread::hardware_concurrency());
  const auto cache = std::make_shared<ChunkCache>(0);
  const std::shared_ptr<Scheduler> scheduler(
      new Scheduler(world, {.device = device}, *pools, *cache),
      [pools, cache](Scheduler* own) { delete own; });
  return [scheduler](const Snapshot& snapshot, std::span<const ChunkSpec> specs) {
    const auto order = scheduler->Request(snapshot, specs, Priority::kView);
    if (!order->WaitFor(std::chrono::minutes(5)))
      throw std::runtime_error("the device has not finished meshing after five minutes");
    if (scheduler->stats().context_losses > 0)
      throw std::runtime_error("the device has failed while meshing, as the log says");
    std::vector<ChunkMesh> meshes;
    meshes.reserve(specs.size());
    for (std::size_t i = 0; i < specs.size(); ++i) meshes.push_back(order->chunk(i).mesh());
    return meshes;
  };
}

MeshChunks MeshWithEveryVariant(const gpu::DeviceChoice& device,
                                const std::shared_ptr<const WorldDefinition>& world, bool brushes) {
  return std::bind_front(&EveryVariant::Mesh,
                         std::make_shared<EveryVariant>(device, world, brushes));
}

std::string TextOf(glm::dvec3 point) {
  return fmt::format("({:.2f}, {:.2f}, {:.2f})", point.x, point.y, point.z);
}

std::string TextOf(const ChunkKey& key) {
  return fmt::format("the chunk of level {} at {}", key.level, TextOf(glm::dvec3(key.origin())));
}

glm::dvec3 PlaceOf(const ChunkKey& key, const MeshVertex& vertex) {
  return glm::dvec3(key.origin()) +
         glm::dvec3(vertex.position) * std::ldexp(1.0 / kMeshSteps, key.level);
}

}  // namespace karst::selftest
