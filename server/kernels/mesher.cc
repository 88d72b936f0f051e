#include "server/kernels/mesher.h"

#include <bit>
#include <chrono>

#include "server/kernels/dual_mesh.h"

namespace karst::inline kernels {
namespace {

constexpr std::uint32_t kSampleSteps = 10;  // Of four points, for columns of up to 37.

// A chunk has up to four lattices on each face, beside its own.
static_assert(Mesher::kMaxBatch * 25 <= 1U << (32 - kEdgeLatticeShift));

// The twin of the struct in shaders/mesh/sampling/doubts.glsl.
struct Doubts {
  std::uint64_t points;
  std::uint64_t on_joints;
};

std::size_t GroupsFor(std::size_t invocations) {
  return (invocations + kGroupSize - 1) / kGroupSize;
}

template <typename T>
std::vector<T> Copy(std::span<const T> items, std::size_t first, std::size_t count) {
  return {items.data() + first, items.data() + first + count};
}

std::vector<std::uint32_t> IndicesOf(std::span<const std::uint64_t> triangles) {
  std::vector<std::uint32_t> indices(3 * triangles.size());
  std::uint32_t* out = indices.data();
  for (const std::uint64_t triangle : triangles) {
    for (const std::uint32_t shift : {0U, kIndexBits, 2 * kIndexBits})
      *out++ = triangle >> shift & ((1U << kIndexBits) - 1);
  }
  return indices;
}

Variant VariantFor(Brushes brushes) {
  switch (brushes) {
    case Brushes::kNone:
      return Variant::kNoBrushes;
    case Brushes::kPlain:
      return Variant::kPlainBrushes;
    case Brushes::kAny:
      return Variant::kAnyBrushes;
    case Brushes::kSculpted:
      break;
  }
  return Variant::kSculpts;
}

template <typename T>
void Upload(gpu::Buffer& table, const std::vector<T>& items) {
  table.Upload(std::span(items));
}

}  // namespace

class Mesher::Timer {
 public:
  explicit Timer(StageTimes* times) : times_(times) {}

  // Charges the time since the last lap to `stage`.
  void Lap(const std::string& stage) {
    if (times_ == nullptr) return;
    gpu::Fence().Wait();
    auto entry = std::ranges::find(*times_, stage, &StageTimes::value_type::first);
    if (entry == times_->end()) entry = times_->emplace(entry, stage, 0);
    const auto now = std::chrono::steady_clock::now();
    entry->second += std::chrono::duration<double>(now - std::exchange(start_, now)).count();
  }

 private:
  StageTimes* times_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

void Mesher::ReserveAhead() {
  constexpr std::size_t kColumns = kMaxBatch * 1'200;
  constexpr std::size_t kVertices = kMaxBatch * 3'500;
  for (gpu::Buffer* buffer : {&signs_, &counts_, &tallies_})
    buffer->Reserve(kColumns * sizeof(glm::uvec2));
  edges_.Reserve(kVertices * sizeof(std::uint32_t));
  vertices_.Reserve(kVertices * sizeof(MeshVertex));
  if (!kernels_.dual()) indices_.Reserve(2 * kVertices * sizeof(std::uint64_t));
}

void Mesher::Compile(const KernelId& id) {
  BindTables();
  for (const gpu::Buffer* buffer : {&signs_, &counts_, &tallies_, &edges_, &shortlists_, &vertices_,
                                    &cell_bits_, &cells_, &hermite_, &totals_})
    buffer->Bind();
  kernels_.Get(id).Prime();
}

void Mesher::Count(std::span<const ChunkJob* const> jobs) {
  Timer timer(times_);
  const BatchLayout& batch = batch_.emplace(jobs, kernels_.dual());
  Upload(lattices_, batch.lattices);
  Upload(bundles_, batch.lattice_of_bundle);
  if (!batch.pieces.empty()) {
    Upload(blocks_, batch.blocks);
    Upload(entries_, batch.entries);
    Upload(pieces_, batch.pieces);
  }
  if (batch.brushes == Brushes::kSculpted) Upload(grids_, batch.grid_values);
  const std::uint32_t columns = batch.columns();
  signs_.Reserve(columns * sizeof(glm::uvec2));
  counts_.Reserve(columns * sizeof(glm::uvec2));
  tallies_.Reserve(columns * sizeof(glm::uvec2));
  if (kernels_.dual()) cell_bits_.Reserve(columns * sizeof(glm::uvec2));
  totals_.Reserve(batch.lattices.size() * sizeof(glm::uvec2));
  doubts_.Reserve(batch.pieces.empty() ? 0 : columns * sizeof(Doubts));

  RunFieldKernel(Stage::kSample, columns, kSampleSteps, {&signs_, &doubts_});
  timer.Lap("sample");
  if (!batch.pieces.empty()) {
    RunFieldKernel(Stage::kSampleContacts, columns, MostDoubtsOfAColumn(columns),
                   {&signs_, &doubts_});
    timer.Lap("contacts");
  }
  RunCellKernels(Variant::kCount);
  timer.Lap("count");
  gpu::Bind({&counts_, &tallies_, &totals_});
  kernels_.Get({Stage::kScan, Variant::kOnly}).Run(batch.lattices.size());
  signs_download_.Start(signs_, kernels_.dual() ? 0 : columns * sizeof(glm::uvec2));
  totals_download_.Start(totals_, batch.lattices.size() * sizeof(glm::uvec2));
  fence_.emplace();
  timer.Lap("prefix sum");
}

void Mesher::Emit() {
  Timer timer(times_);
  AwaitCounts();
  output_ = OutputLayout(*batch_, totals_download_.As<glm::uvec2>());
  const glm::uvec2 total = output_.starts.back();
  // The totals are crossings and triangles, or for a dual mesher crossings and cells.
  const bool dual = kernels_.dual();
  const std::size_t vertex_bytes = (dual ? total.y : total.x) * sizeof(MeshVertex);
  const std::size_t index_bytes =
      dual ? total.x * sizeof(DualQuad) : total.y * sizeof(std::uint64_t);
  if (dual) {
    cells_.Reserve(total.y * sizeof(glm::uvec2));
    hermite_.Reserve(total.x * sizeof(glm::uvec4));
  }
  Upload(placements_, output_.placements);
  edges_.Reserve(total.x * sizeof(std::uint32_t));
  if (!batch_->pieces.empty()) shortlists_.Reserve(total.x * sizeof(glm::uvec4));
  vertices_.Reserve(vertex_bytes);
  gpu::Buffer& faces = dual ? quads_ : indices_;
  faces.Reserve(index_bytes);

  if (total.x > 0) {
    RunCellKernels(Variant::kEmit);
    timer.Lap(dual ? "list edges and cells" : "triangles");
    if (!batch_->pieces.empty()) FindCrossingsAmongBrushes(total.x, timer);
    RunFieldKernel(Stage::kVertices, total.x, 1, {&edges_, dual ? &hermite_ : &vertices_});
    timer.Lap("vertices");
    if (dual) RunDualKernels(total, timer);
  }
  vertices_download_.Start(vertices_, vertex_bytes);
  indices_download_.Start(faces, index_bytes);
  fence_.emplace();
  timer.Lap("read back");
}

std::function<ChunkMesh(std::size_t)> Mesher::Collect() {
  fence_->Wait();
  return [this, vertices = vertices_download_.As<MeshVertex>(),
          triangles = indices_download_.As<std::uint64_t>(),
          quads = indices_download_.As<DualQuad>(),
          signs = signs_download_.As<std::uint64_t>()](std::size_t i) {
    const glm::uvec2 first = output_.starts[i];
    const glm::uvec2 count = output_.starts[i + 1] - first;
    if (kernels_.dual())
      return AssembleDualMesh(vertices.subspan(first.y, count.y), quads.subspan(first.x, count.x));
    if (count.y == 0) return ChunkMesh{};
    const Lattice& lattice = batch_->lattices[i];
    return ChunkMesh{Copy(vertices, first.x, count.x),
                     IndicesOf(triangles.subspan(first.y, count.y)),
                     Copy(signs, lattice.first_column, lattice.size.x * lattice.size.z)};
  };
}

std::vector<ChunkMesh> Mesher::Mesh(std::span<const ChunkJob* const> jobs) {
  Count(jobs);
  Emit();
  Timer timer(times_);
  const auto mesh_of = Collect();
  std::vector<ChunkMesh> meshes(jobs.size());
  for (std::size_t i = 0; i < jobs.size(); ++i) meshes[i] = mesh_of(i);
  timer.Lap("read back");
  return meshes;
}

void Mesher::BindTables() const {
  gpu::Bind({&lattices_, &placements_, &bundles_, &blocks_, &entries_, &pieces_, &grids_});
}

void Mesher::FindCrossingsAmongBrushes(std::uint32_t edges, Timer& timer) {
  RunFieldKernel(Stage::kCrossings, edges, kBisectionSteps, {&edges_, &doubts_});
  timer.Lap("crossings");
  RunFieldKernel(Stage::kCrossingContacts, edges, kBisectionSteps, {&edges_, &doubts_});
  timer.Lap("contacts");
}

// An upper bound. Waiting for the true number pays only where each step takes many dispatches.
std::uint32_t Mesher::MostDoubtsOfAColumn(std::uint32_t columns) {
  if (batch_->longest_list <= window_) return 4 * kSampleSteps;
  doubts_download_.Start(doubts_, columns * sizeof(Doubts));
  gpu::Fence().Wait();
  int most = 0;
  for (const Doubts& column : doubts_download_.As<Doubts>())
    most = std::max(most, std::popcount(column.points));
  return most;
}

void Mesher::RunFieldKernel(Stage stage, std::uint32_t invocations, std::uint32_t steps,
                            std::initializer_list<const gpu::Buffer*> buffers) {
  const std::uint32_t share = stage == Stage::kCrossingContacts ? kEdgesPerSecondLook : 1;
  const std::size_t groups = GroupsFor((invocations + share - 1) / share);
  const gpu::ComputeProgram& program =
      kernels_.Get({stage, VariantFor(batch_->brushes), Tuning::kUnrolled});
  const auto bind = [&] {
    BindTables();
    gpu::Bind(buffers);
  };
  if (batch_->pieces.empty()) {
    bind();
    return program.Run(groups, {{kCountArgument, invocations}});
  }

  const std::uint32_t longest = batch_->longest_list;
  const std::uint32_t window = window_;
  carry_.Reserve(longest > window ? invocations * sizeof(glm::vec4) * kMostCarried : 0);
  const auto run = [&](std::uint32_t first_step, std::uint32_t end_step, std::uint32_t start) {
    bind();
    gpu::Bind({&carry_, &shortlists_});
    program.Run(groups, {{kCountArgument, invocations},
                         {kFirstStepArgument, first_step},
                         {kEndStepArgument, end_step},
                         {kWindowStartArgument, start},
                         {kWindowEndArgument, start + window},
                         {kMoreWindowsArgument, start + window < longest}});
    const bool is_last = end_step == steps && start + window >= longest;
    if (pacer_ == nullptr ||
        !pacer_->AfterDispatch(stage, window * (end_step - first_step), is_last))
      return;
    pause_();
    pacer_->Resume();
  };
  if (pacer_ != nullptr) pacer_->Resume();
  if (steps == 0) return;
  if (longest <= window) return run(0, steps, 0);
  for (std::uint32_t step = 0; step < steps; ++step) {
    for (std::uint32_t start = 0; start < longest; start += window) run(step, step + 1, start);
  }
}

void Mesher::RunDualKernels(glm::uvec2 total, Timer& timer) {
  BindTables();
  const bool has_seams = batch_->lattices.size() > batch_->chunk_count;
  const Variant variant = has_seams ? Variant::kSeams : Variant::kNoSeams;
  gpu::Bind({&cells_, &signs_, &tallies_, &hermite_, &vertices_});
  kernels_.Get({Stage::kDualVertices, variant})
      .Run(GroupsFor(total.y), {{kCountArgument, total.y}});
  timer.Lap("place vertices");
  gpu::Bind({&edges_, &tallies_, &cell_bits_, &hermite_, &vertices_, &quads_});
  kernels_.Get({Stage::kDualQuads, variant}).Run(GroupsFor(total.x), {{kCountArgument, total.x}});
  timer.Lap("quads");
}

void Mesher::RunCellKernels(Variant variant) {
  BindTables();
  if (kernels_.dual()) {
    gpu::Bind({&signs_, &counts_, &tallies_, &edges_, &cell_bits_, &cells_});
  } else {
    gpu::Bind({&signs_, &counts_, &tallies_, &edges_, &indices_});
  }
  kernels_.Get({Stage::kCells, variant}).Run(batch_->columns() / kGroupSize);
  if (kernels_.dual()) return;
  const auto first_face = static_cast<std::uint32_t>(batch_->chunk_count);
  kernels_.Get({Stage::kTransitions, variant})
      .Run((batch_->lattices.size() - first_face) / 4, {{kFirstFaceArgument, first_face}});
}

}  // namespace karst::inline kernels
