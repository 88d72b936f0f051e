#include "server/sculpt/workbench.h"

#include <algorithm>
#include <utility>

namespace karst::inline sculpt {

PieceList Workbench::PiecesIn(const Aabb& box, double blend) {
  PieceList pieces = Gather(box, blend);
  read_.push_back(box.Grown(widest_blend_));
  return pieces;
}

PieceList Workbench::Gather(const Aabb& box, double blend) {
  for (const std::span<const BrushPiece> brush : std::exchange(waiting_, {})) {
    ++last_added_;
    for (std::uint32_t index = 0; index < brush.size(); ++index) {
      if (!brush[index].is_idle && !brush[index].is_object)
        added_.Insert({brush[index], last_added_, index});
      widest_blend_ = std::max<double>(widest_blend_, kernel::BlendOf(brush[index].piece));
    }
  }
  PieceList pieces =
      snapshot_.brushes().History(box.Grown(widest_blend_), std::max(blend, widest_blend_));
  std::ranges::copy(added_.History(box), std::back_inserter(pieces));
  return pieces;
}

bool Workbench::AgreesWith(const Snapshot& newer) const {
  return newer.revision() == snapshot_.revision() ||
         std::ranges::all_of(read_, [&](const Aabb& box) {
           return std::max(newer.brushes().LastChange(box), newer.object_edits().LastChange(box)) <=
                  snapshot_.revision();
         });
}

bool TakesARestoreAway(std::span<const Replacement* const> brushes) {
  return std::ranges::any_of(brushes, [](const Replacement* brush) {
    return !brush->before.empty() && kernel::OpOf(brush->before[0].piece) == kernel::kRestoreOp;
  });
}

std::vector<PlacedPiece> AsNewest(std::span<const BrushPiece> pieces) {
  std::vector<PlacedPiece> placed;
  for (std::uint32_t index = 0; index < pieces.size(); ++index) {
    const BrushPiece& piece = pieces[index];
    if (!piece.is_idle && !piece.is_object) placed.push_back({piece, UINT64_MAX, index});
  }
  return placed;
}

}  // namespace karst::inline sculpt
