#include "server/brush/pieces.h"

#include <algorithm>
#include <numbers>
#include <ranges>

namespace karst::inline brush {
namespace {

// How far a curve may be from its chord.
double StrayOf(const kernel::Piece& piece, glm::vec3 chord) {
  return 0.3 * glm::length(glm::vec3(piece.c)) + 0.45 * glm::length(glm::vec3(piece.d)) +
         kernel::kRoadOverlap * glm::length(chord);
}

glm::vec3 ChordOf(const kernel::Piece& piece) { return piece.b + piece.c + piece.d; }

double DistanceFromSegment(glm::vec3 p, glm::vec3 end) {
  const float t = std::clamp(glm::dot(p, end) / std::max(glm::dot(end, end), 1e-12F), 0.0F, 1.0F);
  return glm::distance(p, end * t);
}

Interval BoundCurve(const kernel::Piece& piece, glm::vec3 p, double margin) {
  const glm::vec3 chord = ChordOf(piece);
  const double from_chord = DistanceFromSegment(p, chord) - piece.a.w;
  const double stray = StrayOf(piece, chord);
  // Newton's steps need not end at the very nearest point, so the upper bound has room to spare.
  const bool is_tube = kernel::ShapeOf(piece) == kernel::kTubeShape;
  return {from_chord - stray - margin,
          is_tube ? from_chord + 3 * stray + margin : Interval::Everything().hi};
}

Interval BoundLane(const kernel::Piece& piece, glm::vec3 p, double margin) {
  const glm::vec3 chord = ChordOf(piece);
  const glm::vec3 level(1, 0, 1);
  margin += StrayOf(piece, chord);
  const double beside = DistanceFromSegment(p * level, chord * level) - piece.a.w - margin;
  const Interval above = Interval{p.y, p.y}.With(p.y - chord.y).Grown(margin);
  const Interval over = above * kernel::SideOf(piece);
  const double angle = 2 * std::numbers::pi * kernel::BankOf(piece);
  return {std::max({beside * std::sin(angle) + over.lo * std::cos(angle), over.lo,
                    -over.hi - kernel::ReachOf(piece)}),
          Interval::Everything().hi};
}

Interval Max(Interval a, Interval b) { return {std::max(a.lo, b.lo), std::max(a.hi, b.hi)}; }

// Follows DistanceGivenGrid.
Interval BoundGrid(const kernel::Piece& piece, double steepest, glm::vec3 p, double margin) {
  const auto around = [](double value, double by) { return Interval{value, value}.Grown(by); };
  const bool is_smoothed = kernel::ShapeOf(piece) == kernel::kSmoothedShape;
  const Interval ball = around(kernel::FromBall(piece, p), margin);
  if (is_smoothed && ball.lo > 0) return {ball.lo, Interval::Everything().hi};
  const kernel::GridPlace place = kernel::PlaceInGrid(piece, p);
  const Interval box = around(kernel::BoxDistance(place.own, piece.b).value, margin);
  const double outside = std::max(box.hi, 0.0);
  Interval grid = around(kernel::SampleGrid(piece, place.size, place.inside).value,
                         margin * std::max(steepest, 1.0));
  grid.hi += grid.hi < 0 ? 0 : outside;
  if (!is_smoothed) return Max(grid, box + around(-kernel::kGridOverlap, 0));
  grid.lo -= grid.lo < 0 ? outside : 0;
  const Interval rim = Max(ball + around(kernel::kSmoothedRim * piece.d.x, 0), {0, 0});
  return Max(grid * kernel::SideOf(piece) + rim, ball);
}

Interval BoundEllipsoid(const kernel::Piece& piece, glm::vec3 p, double margin) {
  // This changes no faster than a true distance, and is never farther from zero than the shape's.
  const glm::vec3 radii(piece.b);
  const double level = glm::length(kernel::Rotate(glm::vec3(piece.c), piece.c.w, p) / radii);
  const double least = (level - 1) * std::min({radii.x, radii.y, radii.z});
  Interval result = Interval::Everything();
  if (least > margin) result.lo = least - margin;
  if (least < -margin) result.hi = least + margin;
  return result;
}

Aabb FenceOf(const kernel::Piece& piece) {
  const glm::dvec3 anchor(piece.anchor);
  return {anchor + glm::dvec3(piece.low) / 256.0, anchor + glm::dvec3(piece.high) / 256.0};
}

Aabb BoxAround(const Position& center, double radius) {
  const glm::dvec3 middle = glm::dvec3(center.cell) + glm::dvec3(center.frac) * 0x1p-16;
  return Aabb{middle, middle}.Grown(radius);
}

bool IsInsideFence(const kernel::Piece& piece, const Aabb& box) {
  return !kernel::IsFenced(piece) || FenceOf(piece).Holds(box.Grown(0x1p-14));
}

Interval BoundShape(const kernel::Piece& piece, const Position& center, double radius,
                    const Grid* grid) {
  const glm::vec3 p = kernel::OffsetFrom(piece, center);
  const auto margin = [&] {
    return radius + Slack(glm::length(p) + glm::length(glm::vec3(piece.b)) + piece.a.w);
  };
  switch (kernel::ShapeOf(piece)) {
    case kernel::kSphereShape: {
      const double from_center = kernel::Length(p);
      return Interval{-radius, radius}.Grown(Slack(from_center + piece.a.w)) +
             Interval{from_center - piece.a.w, from_center - piece.a.w};
    }
    case kernel::kBoxShape:
    case kernel::kCylinderShape:
    case kernel::kPadShape: {
      const double distance = kernel::UnfencedDistance(piece, center).value;
      return Interval{distance, distance}.Grown(margin());
    }
    case kernel::kEllipsoidShape:
      return BoundEllipsoid(piece, p, margin());
    case kernel::kTubeShape:
    case kernel::kRoadShape:
      return BoundCurve(piece, p, margin());
    case kernel::kLaneShape:
      return BoundLane(piece, p, margin());
    case kernel::kGridShape:
    case kernel::kSmoothedShape:
      grid->NoteUse();
      return BoundGrid(piece, grid->steepest(), p, margin());
  }
  return Interval::Everything();
}

}  // namespace

Interval BoundPiece(const kernel::Piece& piece, const Position& center, double radius,
                    const Grid* grid) {
  if (!kernel::IsFenced(piece)) return BoundShape(piece, center, radius, grid);
  const Aabb box = BoxAround(center, radius);
  const double far = Interval::Everything().hi;
  if (!FenceOf(piece).Touches(box.Grown(0x1p-14))) return {kernel::kFarAway, far};
  const Interval shape = BoundShape(piece, center, radius, grid);
  return {shape.lo, IsInsideFence(piece, box) ? shape.hi : far};
}

// A convex shape holds a box if it holds its corners. Those of a box of the same size count too.
bool RestoresAllOf(const BrushPiece& restore, const Aabb& box) {
  const kernel::Piece& piece = restore.piece;
  if (kernel::OpOf(piece) != kernel::kRestoreOp || !restore.bounds.Holds(box) ||
      !IsInsideFence(piece, box))
    return false;
  const kernel::PieceShape shape = kernel::ShapeOf(piece);
  if (kernel::HasGrid(shape))
    return BoundPiece(restore, PositionAt(box.center()), glm::length(box.size()) / 2).hi < 0;
  return std::ranges::all_of(std::views::iota(0, 8), [&](int i) {
    const Position corner = PositionAt(box.Corner(i));
    return kernel::IsCurve(shape) ? BoundShape(piece, corner, 0, nullptr).hi < 0
                                  : kernel::UnfencedDistance(piece, corner).value <= 0;
  });
}

std::optional<BrushPiece> SurveyOfDab(std::span<const BrushPiece> pieces) {
  if (pieces.empty() || !pieces[0].is_dab) return std::nullopt;
  const kernel::Piece& piece = pieces[0].piece;
  const glm::dvec3 center = glm::dvec3(piece.anchor) + glm::dvec3(piece.a) + glm::dvec3(piece.c);
  return BrushPiece{.bounds = Aabb{center, center}.Grown(kSurveyOfADab * piece.a.w + 1),
                    .is_idle = true};
}

bool SmoothingBuries(const BrushPiece& dab, const Position& center, double radius) {
  const kernel::Piece& piece = dab.piece;
  if (kernel::ShapeOf(piece) != kernel::kSmoothedShape ||
      !IsInsideFence(piece, BoxAround(center, radius)))
    return false;
  const glm::vec3 offset = kernel::OffsetFrom(piece, center);
  const double depth = -kernel::FromBall(piece, offset);
  return depth > radius + kernel::kSmoothedRim * piece.d.x + Slack(piece.a.w) &&
         !dab.grid->SparesNear(kernel::PlaceInGrid(piece, offset).inside, radius / piece.d.x);
}

Outline OutlineOf(const kernel::Piece& piece) {
  constexpr double kRound = std::numbers::pi / 6;  // A ball's area, as a share of its box's.
  const auto of_box = [](glm::dvec3 half, double share) {
    const double middle = std::clamp(half.x, std::min(half.y, half.z), std::max(half.y, half.z));
    return Outline{8 * share * (half.x * half.y + half.y * half.z + half.z * half.x), 2 * middle};
  };
  const double radius = piece.a.w;
  if (kernel::OpOf(piece) == kernel::kRestoreOp) return {0, 0};  // It only takes detail away.
  switch (kernel::ShapeOf(piece)) {
    case kernel::kSphereShape:
      return of_box(glm::dvec3(radius), kRound);
    case kernel::kBoxShape:
      return of_box(piece.b, 1);
    case kernel::kEllipsoidShape:
    case kernel::kGridShape:
      return of_box(piece.b, kRound);
    case kernel::kPadShape:
      return of_box(glm::dvec3(piece.b) + glm::dvec3(radius, 0, radius), 1);
    case kernel::kSmoothedShape:
      return {0, 0};  // It only takes detail away.
    case kernel::kCylinderShape:
      return of_box(piece.b, std::numbers::pi / 4);
    case kernel::kTubeShape:
    case kernel::kRoadShape:
    case kernel::kLaneShape:
      break;
  }
  const double length = glm::length(glm::dvec3(piece.b + piece.c + piece.d));
  return {2 * std::numbers::pi * radius * (length + 2 * radius), 2 * radius};
}

bool IsPlain(const kernel::Piece& piece) {
  const kernel::PieceShape shape = kernel::ShapeOf(piece);
  return (shape == kernel::kSphereShape || shape == kernel::kBoxShape) &&
         kernel::BlendOf(piece) == 0 && !IsSculpted(piece);
}

bool IsSculpted(const kernel::Piece& piece) {
  const kernel::PieceShape shape = kernel::ShapeOf(piece);
  return shape == kernel::kPadShape || shape == kernel::kLaneShape || kernel::HasGrid(shape) ||
         kernel::OpOf(piece) == kernel::kRestoreOp || kernel::IsFenced(piece);
}

}  // namespace karst::inline brush
