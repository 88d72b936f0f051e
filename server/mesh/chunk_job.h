// The CPU's part in meshing a chunk: proving it empty, or sorting its brushes into small blocks.
#pragma once

#include <optional>
#include <vector>

#include "server/mesh/interface.h"
#include "server/world/chunk_key.h"
#include "server/world/world.h"

namespace karst::inline mesh {

inline constexpr int kBlocksPerChunk = 8 * 8 * 8;

// Which variant of the kernels a chunk needs. Each is slower than the one before.
enum class Brushes { kNone, kPlain, kAny, kSculpted };

// All that a mesher needs to know about one chunk.
struct ChunkJob {
  ChunkSpec spec;
  std::vector<kernel::Piece> pieces;
  std::vector<Aabb> bounds;            // Of each piece.
  std::vector<std::uint32_t> entries;  // Indices into `pieces`, with kEndsBrush where it applies.
  // For each block, x fastest: the start and length of its entries. Empty if there are no pieces.
  std::vector<glm::uvec2> blocks;
  // The grid of each piece that has one, by its index.
  std::vector<std::pair<std::uint32_t, std::shared_ptr<const Grid>>> grids;

  // Returns its index.
  std::uint32_t Add(const BrushPiece& piece);

  // As Grid::NoteUse, if that piece has one.
  void NoteUseOf(std::uint32_t index) const;

  Brushes brushes() const;
  float WidestBlend() const;

  // The work that its brushes add, counted as one for a plain piece in one block.
  std::size_t cost() const;
};

// Gives nothing if bounds prove that the chunk has no surface.
std::optional<ChunkJob> PrepareChunk(const Snapshot& snapshot, const ChunkSpec& spec);

}  // namespace karst::inline mesh
