#include "server/mesh/cell_cover.h"

#include <array>
#include <bit>

namespace karst::inline mesh {
namespace {

constexpr int kSide = 4;

glm::ivec3 PlaceOf(int cell) { return {cell & 3, cell >> 2 & 3, cell >> 4}; }

}  // namespace

bool CellCover::Offer(const BrushPiece& offered) {
  const kernel::Piece& piece = offered.piece;
  const bool paints = kernel::OpOf(piece) == kernel::kPaintOp;
  const std::uint64_t among = paints ? unpainted_ : open_;
  const bool is_sphere = kernel::ShapeOf(piece) == kernel::kSphereShape && !kernel::IsFenced(piece);
  const Cells cells = is_sphere ? OfSphere(piece, among) : OfAnyShape(offered, among);
  if (cells.touched != 0) later_.Note(piece);
  unpainted_ &= ~cells.filled;
  if (!paints && cells.filled != 0) {
    open_ &= ~cells.filled;
    if (open_ != 0) around_open_ = Around(open_);
  }
  return cells.touched != 0;
}

Aabb CellCover::Around(std::uint64_t cells) const {
  std::uint64_t layer = cells | cells >> 32;
  layer = (layer | layer >> 16) & 0xFFFF;
  std::uint64_t row = layer | layer >> 8;
  row = (row | row >> 4) & 0xF;
  const auto last = [](std::uint64_t bits) { return 63 - std::countl_zero(bits); };
  const glm::ivec3 low(std::countr_zero(row), std::countr_zero(layer) / 4,
                       std::countr_zero(cells) / 16);
  const glm::ivec3 high(last(row), last(layer) / 4, last(cells) / 16);
  const glm::dvec3 size = block_.size() / double{kSide};
  return {block_.min + size * glm::dvec3(low), block_.min + size * glm::dvec3(high + 1)};
}

// A squared distance is a sum over the axes, so 12 pairs of numbers serve all 64 cells.
CellCover::Cells CellCover::OfSphere(const kernel::Piece& piece, std::uint64_t among) const {
  const double slack = Slack(2 * piece.a.w + diagonal_ / kSide);
  const double reach = piece.a.w + later_.ReachOf(piece) + slack;
  const double outer = reach * reach;
  // Deep in a history few cells are open, and most spheres miss them all.
  const glm::dvec3 center = glm::dvec3(piece.anchor) + glm::dvec3(piece.a);
  const glm::dvec3 gap = center - glm::clamp(center, around_open_.min, around_open_.max);
  if (glm::dot(gap, gap) > outer) return {};

  const glm::dvec3 low = block_.min - center;
  const glm::dvec3 size = block_.size() / double{kSide};
  std::array<glm::dvec3, kSide> nearest{};
  std::array<glm::dvec3, kSide> farthest{};
  for (int i = 0; i < kSide; ++i) {
    const glm::dvec3 to_middle = glm::abs(low + size * (i + 0.5));
    const glm::dvec3 near = glm::max(to_middle - size / 2.0, 0.0);
    const glm::dvec3 far = to_middle + size / 2.0;
    nearest[i] = near * near;
    farthest[i] = far * far;
  }
  const double depth = later_.DepthOf(piece, diagonal_ / (2 * kSide));
  const double inner = std::pow(std::max(piece.a.w - depth - slack, 0.0), 2);
  Cells cells;
  for (; among != 0; among &= among - 1) {
    const glm::ivec3 at = PlaceOf(std::countr_zero(among));
    const std::uint64_t bit = among & -among;
    cells.touched |= nearest[at.x].x + nearest[at.y].y + nearest[at.z].z <= outer ? bit : 0;
    cells.filled |= farthest[at.x].x + farthest[at.y].y + farthest[at.z].z < inner ? bit : 0;
  }
  return cells;
}

// A cell's faces are its own too.
std::uint64_t CellCover::CellsIn(const Aabb& box) const {
  const auto cell_at = [&](glm::dvec3 point, double nudge) {
    return glm::ivec3(
        glm::clamp((point - block_.min) / block_.size() * double{kSide} + nudge, 0.0, kSide - 1.0));
  };
  const glm::ivec3 low = cell_at(box.min, -1e-9);
  const glm::ivec3 high = cell_at(box.max, 1e-9);
  const auto bits = [](int first, int end) { return ~0ULL << first & ~0ULL >> (64 - end); };
  return bits(low.x, high.x + 1) * 0x1111111111111111 &
         bits(4 * low.y, 4 * high.y + 4) * 0x0001000100010001 & bits(16 * low.z, 16 * high.z + 16);
}

Position CellCover::MiddleOf(int cell) const {
  return PositionAt(block_.min + block_.size() * (glm::dvec3(PlaceOf(cell)) + 0.5) / double{kSide});
}

CellCover::Cells CellCover::OfAnyShape(const BrushPiece& piece, std::uint64_t among) const {
  const double radius = diagonal_ / (2 * kSide);
  const double reach = later_.ReachOf(piece.piece);
  const double depth = later_.DepthOf(piece.piece, radius);
  if (!piece.bounds.Touches(around_open_.Grown(reach))) return {};
  const Interval whole = BoundPiece(piece, PositionAt(block_.center()), diagonal_ / 2);
  if (whole.lo > reach) return {};
  if (whole.hi < -depth) return {among, among};
  Cells cells;
  for (among &= CellsIn(piece.bounds.Grown(reach)); among != 0; among &= among - 1) {
    const Position middle = MiddleOf(std::countr_zero(among));
    const Interval distance = BoundPiece(piece, middle, radius);
    const std::uint64_t bit = among & -among;
    // The first part of a dab is offered last.
    const bool buries =
        distance.hi < -depth ||
        (piece.part == 0 && SmoothingBuries(piece, middle, radius + later_.widest()));
    cells.touched |= distance.lo <= reach ? bit : 0;
    cells.filled |= buries ? bit : 0;
  }
  return cells;
}

}  // namespace karst::inline mesh
