#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>

#include "server/kernels/batch_layout.h"
#include "server/kernels/kernels.h"
#include "server/kernels/pacer.h"
#include "server/mesh/chunk_mesh.h"

namespace karst::inline kernels {

// The seconds spent in each stage, in order of first use.
using StageTimes = std::vector<std::pair<std::string, double>>;

// Meshes one batch of chunks at a time on the GPU, and keeps its buffers for the next. The three
// calls each queue work and return, so two meshers can overlap: one's read-back with the other's
// sampling. It belongs to the thread of its GL context. Every call may throw gpu::Error.
class Mesher {
 public:
  // The densest chunk has 2.7 MB of quads, and OpenGL promises 128 MiB a buffer.
  static constexpr std::size_t kMaxBatch = 48;
  // Brushes that one invocation applies in one dispatch; see shaders/mesh/sampling/evaluate.glsl.
  static constexpr std::uint32_t kWindow = 1024;

  // With `times`, it waits for each stage to measure it.
  explicit Mesher(const Kernels& kernels, StageTimes* times = nullptr)
      : kernels_(kernels), times_(times) {}

  // From now on, works through the brushes in short stretches, and calls `pause` after each. That
  // may use the context for other meshers, or throw to give the batch up. It borrows `pacer`.
  void PauseWith(Pacer& pacer, std::function<void()> pause) {
    pacer_ = &pacer;
    pause_ = std::move(pause);
    window_ = pacer.Window(kWindow);
  }

  // Makes room for a full batch of rough ground, so that the first ones need not wait for that.
  void ReserveAhead();

  // Has the driver do all its work on a kernel now, rather than in the first batch that needs it.
  void Compile(const KernelId& id);

  // Samples the field and counts the output.
  void Count(std::span<const ChunkJob* const> jobs);

  void AwaitCounts() const { fence_->Wait(); }

  // Waits for the counts, then makes the triangles and vertices.
  void Emit();

  // Waits for the output. The result makes the mesh of the i-th job from it. Any thread may call
  // that, until the next Count.
  std::function<ChunkMesh(std::size_t i)> Collect();

  // All three in one.
  std::vector<ChunkMesh> Mesh(std::span<const ChunkJob* const> jobs);

 private:
  class Timer;

  void BindTables() const;
  void FindCrossingsAmongBrushes(std::uint32_t edges, Timer& timer);
  void RunFieldKernel(Stage stage, std::uint32_t invocations, std::uint32_t steps,
                      std::initializer_list<const gpu::Buffer*> buffers);
  std::uint32_t MostDoubtsOfAColumn(std::uint32_t columns);
  void RunCellKernels(Variant variant);
  void RunDualKernels(glm::uvec2 total, Timer& timer);

  const Kernels& kernels_;
  StageTimes* times_;
  Pacer* pacer_ = nullptr;
  std::function<void()> pause_;
  std::uint32_t window_ = kWindow;
  std::optional<gpu::Fence> fence_;  // After the last downloads.
  std::optional<BatchLayout> batch_;
  OutputLayout output_;

  gpu::Buffer lattices_{gpu::Texels{kLatticesUnit, 4}};
  gpu::Buffer placements_{gpu::Texels{kPlacementsUnit, 4}};
  gpu::Buffer bundles_{gpu::Texels{kBundlesUnit, 1}};
  gpu::Buffer blocks_{gpu::Texels{kBlocksUnit, 2}};
  gpu::Buffer entries_{gpu::Texels{kEntriesUnit, 1}};
  gpu::Buffer pieces_{gpu::Texels{kPiecesUnit, 4}};
  gpu::Buffer grids_{gpu::Texels{kGridsUnit, 4}};
  gpu::Buffer signs_{kSignsSlot, gpu::Texels{kSignsUnit, 2}};
  gpu::Buffer doubts_{kDoubtsSlot};
  gpu::Buffer counts_{kCountsSlot, gpu::Texels{kCountsUnit, 2}};
  gpu::Buffer tallies_{kTalliesSlot, gpu::Texels{kTalliesUnit, 2}};
  gpu::Buffer totals_{kTotalsSlot};
  gpu::Buffer edges_{kEdgesSlot, gpu::Texels{kEdgesUnit, 1}};
  gpu::Buffer shortlists_{kShortlistsSlot, gpu::Texels{kShortlistsUnit, 4}};
  gpu::Buffer carry_{kCarrySlot};
  gpu::Buffer vertices_{kVerticesSlot, gpu::Texels{kVerticesUnit, 1}};
  gpu::Buffer indices_{kIndicesSlot};
  // For the dual meshers.
  gpu::Buffer cell_bits_{kCellBitsSlot, gpu::Texels{kCellBitsUnit, 2}};
  gpu::Buffer cells_{kCellsSlot, gpu::Texels{kCellsUnit, 2}};
  gpu::Buffer hermite_{kHermiteSlot, gpu::Texels{kHermiteUnit, 4}};
  gpu::Buffer quads_{kQuadsSlot};
  gpu::Download doubts_download_, totals_download_, signs_download_, vertices_download_,
      indices_download_;
};

}  // namespace karst::inline kernels
