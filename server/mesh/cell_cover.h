#pragma once

#include <cstdint>

#include "server/world/region.h"

namespace karst::inline mesh {

// Which of a block's 4^3 cells later brushes have buried. In a place with a long history, no one
// brush covers a whole block, but the last few dozen do so together.
class CellCover {
 public:
  explicit CellCover(const Aabb& block)
      : block_(block), diagonal_(glm::length(block.size())), around_open_(block) {}

  // Offer the pieces from the newest back. Returns whether this one can still show.
  bool Offer(const BrushPiece& piece);

  bool is_full() const { return open_ == 0; }

 private:
  // A bit for each cell, x fastest.
  struct Cells {
    std::uint64_t touched = 0;
    std::uint64_t filled = 0;  // So that nothing earlier matters there.
  };

  std::uint64_t CellsIn(const Aabb& box) const;
  Position MiddleOf(int cell) const;
  Aabb Around(std::uint64_t cells) const;
  Cells OfSphere(const kernel::Piece& piece, std::uint64_t among) const;
  Cells OfAnyShape(const BrushPiece& piece, std::uint64_t among) const;

  Aabb block_;
  double diagonal_;
  Aabb around_open_;
  LaterBlends later_;
  std::uint64_t open_ = ~std::uint64_t{0};
  std::uint64_t unpainted_ = ~std::uint64_t{0};
};

}  // namespace karst::inline mesh
