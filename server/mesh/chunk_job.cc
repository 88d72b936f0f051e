#include "server/mesh/chunk_job.h"

#include <unordered_map>

#include "server/world/region.h"

namespace karst {
namespace {

// Deeper proofs cost more than meshing the few further chunks that they would rule out.
constexpr int kProofDepth = 3;

class Binner {
 public:
  Binner(ChunkJob& job, int margin) : job_(job), margin_(margin) {
    job_.blocks.resize(kBlocksPerChunk);
  }

  // `region` covers the cube of `side` blocks at `first`.
  void Bin(const Region& region, glm::ivec3 first, int side) {
    if (side > 1 && region.pieces().size() > 1) {
      for (int octant = 0; octant < 8; ++octant) {
        const glm::ivec3 corner(octant & 1, octant >> 1 & 1, octant >> 2);
        const glm::ivec3 part = first + corner * (side / 2);
        Bin(region.Narrow({CornerOf(part), CornerOf(part + side / 2)}), part, side / 2);
      }
      return;
    }
    const glm::uvec2 list(job_.entries.size(), region.pieces().size());
    for (std::size_t i = 0; i < list.y; ++i) {
      job_.entries.push_back(IndexOf(region.pieces()[i]) |
                             (EndsBrush(region.pieces(), i) ? kEndsBrush : 0));
    }
    for (int i = 0; i < side * side * side; ++i) {
      const glm::ivec3 block = first + glm::ivec3(i % side, i / side % side, i / side / side);
      job_.blocks[block.x + 8 * block.y + 64 * block.z] = list;
    }
  }

 private:
  // Blocks of four cells start where the margin does, and the last takes what is left over.
  glm::dvec3 CornerOf(glm::ivec3 block) const {
    const glm::ivec3 cells = 4 * block - margin_ + 2 * margin_ * (block / 8);
    return job_.spec.key.origin() + cells * (1 << job_.spec.key.level);
  }

  std::uint32_t IndexOf(const PlacedPiece* placed) {
    const auto [entry, is_new] = indices_.try_emplace(placed, job_.pieces.size());
    if (is_new) job_.pieces.push_back(placed->piece);
    return entry->second;
  }

  ChunkJob& job_;
  int margin_;
  std::unordered_map<const PlacedPiece*, std::uint32_t> indices_;
};

}  // namespace

Brushes ChunkJob::brushes() const {
  if (pieces.empty()) return Brushes::kNone;
  return std::ranges::all_of(pieces, IsPlain) ? Brushes::kPlain : Brushes::kAny;
}

std::size_t ChunkJob::cost() const {
  constexpr std::size_t kCostOfAnyPiece = 4;
  std::size_t pieces_in_blocks = 0;
  for (const glm::uvec2 list : blocks) pieces_in_blocks += list.y;
  return pieces_in_blocks * (brushes() == Brushes::kAny ? kCostOfAnyPiece : 1);
}

std::optional<ChunkJob> PrepareChunk(const Snapshot& snapshot, const ChunkSpec& spec) {
  // A mesh sees the world only along the edges of its cells, and of the finer ones at a seam.
  const double spacing = std::ldexp(spec.seams == 0 ? 1 : 0.5, spec.key.level);
  const Region region(snapshot, ReachOf(spec.key, snapshot.definition().mesher), spacing);
  if (region.Classify(kProofDepth) != Occupancy::kUnknown) return std::nullopt;
  ChunkJob job{.spec = spec};
  if (!region.pieces().empty())
    Binner(job, MarginOf(snapshot.definition().mesher)).Bin(region, glm::ivec3(0), 8);
  return job;
}

}  // namespace karst
