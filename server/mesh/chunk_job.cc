#include "server/mesh/chunk_job.h"

#include <ranges>
#include <unordered_map>

#include "server/mesh/cell_cover.h"
#include "server/world/region.h"

namespace karst {
namespace {

// Deeper proofs cost more than meshing the few further chunks that they would rule out.
constexpr int kProofDepth = 3;
// With fewer, too few of them are buried to be worth a look at single cells.
constexpr std::size_t kPiecesOfALongHistory = 24;

class Binner {
 public:
  Binner(ChunkJob& job, int margin) : job_(job), margin_(margin) {
    job_.blocks.resize(kBlocksPerChunk);
  }

  // `region` covers the cube of `side` blocks at `first`.
  void Bin(const Region& region, glm::ivec3 first, int side) {
    const PieceList& pieces = region.pieces();
    const auto is_plain = [](const PlacedPiece* placed) { return IsPlain(placed->piece); };
    if (pieces.size() >= kPiecesOfALongHistory * side && std::ranges::all_of(pieces, is_plain))
      return BinByCells(pieces, first, side);
    if (side > 1 && pieces.size() > 1) {
      for (int octant = 0; octant < 8; ++octant) {
        const glm::ivec3 corner(octant & 1, octant >> 1 & 1, octant >> 2);
        const glm::ivec3 part = first + corner * (side / 2);
        Bin(region.Narrow({CornerOf(part), CornerOf(part + side / 2)}), part, side / 2);
      }
      return;
    }
    const glm::uvec2 list = Append(pieces);
    for (int i = 0; i < side * side * side; ++i) ListOf(first + PlaceOf(i, side)) = list;
  }

 private:
  static glm::ivec3 PlaceOf(int i, int side) {
    return {i % side, i / side % side, i / side / side};
  }

  void BinByCells(const PieceList& pieces, glm::ivec3 first, int side) {
    std::vector<CellCover> covers;
    for (int i = 0; i < side * side * side; ++i) {
      const glm::ivec3 block = first + PlaceOf(i, side);
      covers.emplace_back(CellBox{CornerOf(block), CornerOf(block + 1)});
    }
    const glm::dvec3 origin = CornerOf(first);
    const double blocks_per_cell = std::ldexp(0.25, -job_.spec.key.level);
    const auto block_of = [&](glm::dvec3 rounded) {
      return glm::ivec3(glm::clamp(rounded, 0.0, side - 1.0));
    };
    std::vector<PieceList> lists(covers.size());
    for (const PlacedPiece* placed : pieces | std::views::reverse) {
      // A block's faces are its own too.
      const glm::ivec3 low = block_of((placed->bounds.min - origin) * blocks_per_cell - 1e-9);
      const glm::ivec3 high = block_of((placed->bounds.max - origin) * blocks_per_cell);
      for (int z = low.z; z <= high.z; ++z) {
        for (int y = low.y; y <= high.y; ++y) {
          for (int i = low.x + side * (y + side * z), x = low.x; x <= high.x; ++x, ++i) {
            if (!covers[i].is_full() && covers[i].Offer(placed->piece)) lists[i].push_back(placed);
          }
        }
      }
    }
    for (int i = 0; i < std::ssize(lists); ++i) {
      std::ranges::reverse(lists[i]);
      ListOf(first + PlaceOf(i, side)) = Append(lists[i]);
    }
  }

  glm::uvec2 Append(const PieceList& pieces) {
    const glm::uvec2 list(job_.entries.size(), pieces.size());
    for (std::size_t i = 0; i < pieces.size(); ++i)
      job_.entries.push_back(IndexOf(pieces[i]) | (EndsBrush(pieces, i) ? kEndsBrush : 0));
    return list;
  }

  glm::uvec2& ListOf(glm::ivec3 block) { return job_.blocks[block.x + 8 * block.y + 64 * block.z]; }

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
