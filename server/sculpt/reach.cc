#include "server/sculpt/reach.h"

#include <algorithm>

namespace karst {
namespace {

constexpr double kLeastCells = 4;
constexpr double kMostCells = 128;
constexpr std::size_t kSamples = 16'000;
constexpr std::size_t kLeastSamplesOfAPiece = 32;

// Whether the brush would change anything more if it were `longer`.
bool FallsShort(Workbench& terrain, std::span<const BrushPiece> shorter,
                std::span<const BrushPiece> longer) {
  const std::size_t samples = std::max(kSamples / longer.size(), kLeastSamplesOfAPiece);
  for (std::size_t i = 0; i < longer.size(); ++i) {
    const kernel::Piece& piece = longer[i].piece;
    const CellBox& bounds = longer[i].bounds;
    const Region region = terrain.RegionOf(bounds);
    for (std::size_t k = 0; k < samples; ++k) {
      const glm::dvec3 point = glm::mix(bounds.min, bounds.max, EvenPoint(i * samples + k));
      if (kernel::PieceDistance(piece, PositionAt(point)).value < 0 &&
          kernel::PieceDistance(shorter[i].piece, PositionAt(point)).value >= 0 &&
          region.Narrow({point, point}).IsSolid(point) != (kernel::OpOf(piece) == kernel::kAddOp))
        return true;
    }
  }
  return false;
}

}  // namespace

double ReachNeeded(Workbench& terrain, Brush level) {
  const double cell_size = terrain.definition().cell_size;
  const auto compile = [&](double cells) {
    level.levelling.reach = cells * cell_size;
    return CompileBrush(level, cell_size);
  };
  double cells = kLeastCells;
  // The stretch that was found to need nothing is kept as a margin, since samples can miss a spire.
  for (bool is_short = true; is_short && cells < kMostCells;) {
    const std::vector<BrushPiece> shorter = compile(cells);
    cells = std::min(std::ceil(1.5 * cells), kMostCells);
    is_short = FallsShort(terrain, shorter, compile(cells));
  }
  return cells * cell_size;
}

}  // namespace karst
