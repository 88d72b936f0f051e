#include "server/mesh/chunk_job.h"

#include <bit>
#include <unordered_map>
#include <unordered_set>

#include "server/mesh/cell_cover.h"
#include "server/world/region.h"

namespace karst::inline mesh {
namespace {

// Deeper proofs cost more than meshing the few further chunks that they would rule out.
constexpr int kProofDepth = 3;
// With fewer, too few of them are buried to be worth a look at single cells.
constexpr std::size_t kPiecesOfALongHistory = 24;

std::uint64_t BitsFromTo(int first, int last) {
  return ~std::uint64_t{0} << first & ~std::uint64_t{0} >> (63 - last);
}

class Binner {
 public:
  Binner(ChunkJob& job, int margin) : job_(job), margin_(margin) {
    job_.blocks.resize(kBlocksPerChunk);
  }

  // `region` covers the cube of `side` blocks at `first`.
  void Bin(const Region& region, glm::ivec3 first, int side) {
    const PieceList& pieces = region.pieces();
    const auto has_grid = [](const PlacedPiece* placed) { return placed->grid != nullptr; };
    const bool has_grids = std::ranges::any_of(pieces, has_grid);
    // Above and below the ground, many dabs of smoothing may each just reach a block.
    if (pieces.size() > 2 && has_grids) {
      if (const Occupancy all = region.Classify(side == 1 ? 1 : 0); all != Occupancy::kUnknown)
        return Assign(Append({&Filling(all)}), first, side);
    }
    if (pieces.size() >= kPiecesOfALongHistory * side && (!has_grids || side == 1))
      return BinByCells(pieces, first, side);
    if (side > 1 && pieces.size() > 1) {
      for (int octant = 0; octant < 8; ++octant) {
        const glm::ivec3 corner(octant & 1, octant >> 1 & 1, octant >> 2);
        const glm::ivec3 part = first + corner * (side / 2);
        Bin(region.Narrow({CornerOf(part), CornerOf(part + side / 2)}), part, side / 2);
      }
      return;
    }
    Assign(Append(pieces), first, side);
  }

 private:
  void Assign(glm::uvec2 list, glm::ivec3 first, int side) {
    for (int i = 0; i < side * side * side; ++i) ListOf(first + PlaceOf(i, side)) = list;
  }

  // A ball that makes the whole chunk air, or solid.
  const PlacedPiece& Filling(Occupancy with) {
    const bool is_solid = with == Occupancy::kSolid;
    kernel::Piece& piece = fillings_[is_solid].piece;
    piece.anchor = job_.spec.key.origin();
    piece.tag = kernel::kSphereShape | (is_solid ? kernel::kAddOp : kernel::kSubtractOp) << 4;
    piece.a.w = static_cast<float>(4 * job_.spec.key.size());
    fillings_[is_solid].bounds = job_.spec.key.box().Grown(piece.a.w);
    return fillings_[is_solid];
  }

  static glm::ivec3 PlaceOf(int i, int side) {
    return {i % side, i / side % side, i / side / side};
  }

  void BinByCells(const PieceList& pieces, glm::ivec3 first, int side) {
    std::vector<CellCover> covers;
    for (int i = 0; i < side * side * side; ++i) {
      const glm::ivec3 block = first + PlaceOf(i, side);
      covers.emplace_back(Aabb{CornerOf(block), CornerOf(block + 1)});
    }
    const glm::dvec3 origin = CornerOf(first);
    const double blocks_per_cell = std::ldexp(0.25, -job_.spec.key.level);
    const auto block_of = [&](glm::dvec3 rounded) {
      return glm::ivec3(glm::clamp(rounded, 0.0, side - 1.0));
    };
    std::vector<PieceList> lists(covers.size());
    // For each z, a byte for each y, with a bit for each x whose block is not buried yet.
    std::array<std::uint64_t, 8> open{};
    open.fill(~std::uint64_t{0});
    LaterBlends later;
    ForEachNewestFirst(pieces, [&](const PlacedPiece* placed) {
      const Aabb felt = placed->bounds.Grown(later.widest());
      later.Note(placed->piece);
      // A block's faces are its own too.
      const glm::ivec3 low = block_of((felt.min - origin) * blocks_per_cell - 1e-9);
      const glm::ivec3 high = block_of((felt.max - origin) * blocks_per_cell);
      const std::uint64_t reached =
          BitsFromTo(low.x, high.x) * 0x0101010101010101 & BitsFromTo(8 * low.y, 8 * high.y + 7);
      for (int z = low.z; z <= high.z; ++z) {
        for (std::uint64_t left = open[z] & reached; left != 0; left &= left - 1) {
          const int at = std::countr_zero(left);
          const int i = at % 8 + side * (at / 8 + side * z);
          if (covers[i].Offer(*placed)) lists[i].push_back(placed);
          if (covers[i].is_full()) open[z] ^= left & -left;
        }
      }
      return true;
    });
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
    if (is_new) job_.Add(*placed);
    return entry->second;
  }

  ChunkJob& job_;
  int margin_;
  std::array<PlacedPiece, 2> fillings_{};
  std::unordered_map<const PlacedPiece*, std::uint32_t> indices_;
};

}  // namespace

std::uint32_t ChunkJob::Add(const BrushPiece& piece) {
  if (piece.grid) grids.emplace_back(pieces.size(), piece.grid);
  pieces.push_back(piece.piece);
  bounds.push_back(piece.bounds);
  return pieces.size() - 1;
}

void ChunkJob::NoteUseOf(std::uint32_t index) const {
  const auto found =
      std::ranges::lower_bound(grids, index, {}, [](const auto& each) { return each.first; });
  if (found != grids.end() && found->first == index) found->second->NoteUse();
}

Brushes ChunkJob::brushes() const {
  if (pieces.empty()) return Brushes::kNone;
  if (std::ranges::any_of(pieces, IsSculpted)) return Brushes::kSculpted;
  return std::ranges::all_of(pieces, IsPlain) ? Brushes::kPlain : Brushes::kAny;
}

float ChunkJob::WidestBlend() const {
  float widest = 0;
  for (const kernel::Piece& piece : pieces) widest = std::max(widest, kernel::BlendOf(piece));
  return widest;
}

std::size_t ChunkJob::cost() const {
  constexpr std::size_t kCostOfAnyPiece = 4;
  constexpr std::size_t kGridBytesOfAUnit = 1024;
  std::size_t pieces_in_blocks = 0;
  for (const glm::uvec2 list : blocks) pieces_in_blocks += list.y;
  std::unordered_set<const Grid*> distinct;
  std::size_t grid_bytes = 0;
  for (const auto& [index, grid] : grids)
    grid_bytes += distinct.insert(grid.get()).second ? grid->bytes() : 0;
  return pieces_in_blocks * (brushes() >= Brushes::kAny ? kCostOfAnyPiece : 1) +
         grid_bytes / kGridBytesOfAUnit;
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

}  // namespace karst::inline mesh
