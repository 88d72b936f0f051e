// What can be said of a piece without evaluating it everywhere.
#pragma once

#include "server/base/interval.h"
#include "server/brush/shapes.h"

namespace karst::inline brush {

// Holds every distance of `piece` within `radius` cells of `center`.
// One that has a grid must come with it.
Interval BoundPiece(const kernel::Piece& piece, const Position& center, double radius,
                    const Grid* grid = nullptr);

inline Interval BoundPiece(const BrushPiece& piece, const Position& center, double radius) {
  return BoundPiece(piece.piece, center, radius, piece.grid.get());
}

// Whether a restore holds every point of `box`. Saying no is always safe.
bool RestoresAllOf(const BrushPiece& piece, const Aabb& box);

// Whether smoothing, of which this is a piece, decides all within `radius` of `center`,
// whatever was there before.
bool SmoothingBuries(const BrushPiece& dab, const Position& center, double radius);

// How far smoothing looks, in radii of its ball.
inline constexpr double kSurveyOfADab = 1.25;

// If these are the pieces of a dab: all that it looked at, as the bounds of a piece that is idle.
std::optional<BrushPiece> SurveyOfDab(std::span<const BrushPiece> pieces);

// Roughly how large a piece is, in cells.
struct Outline {
  double area;
  double width;  // The middle one of its three extents.
};
Outline OutlineOf(const kernel::Piece& piece);

// Whether the kernels without ANY_BRUSH, which are faster, can evaluate it.
bool IsPlain(const kernel::Piece& piece);

// Whether it needs the kernels with SCULPTS.
bool IsSculpted(const kernel::Piece& piece);

}  // namespace karst::inline brush
