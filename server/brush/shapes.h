// Brushes: from shapes in metres to the pieces that shaders/field/shapes.glsl evaluates.
#pragma once

#include <glm/gtc/quaternion.hpp>
#include <span>
#include <variant>
#include <vector>

#include "server/field/interval.h"
#include "server/field/space.h"

namespace karst {

struct Sphere {
  Metres center;
  double radius;
};

struct Box {
  Metres center;
  Metres half_extents;
  glm::dquat rotation{1, 0, 0, 0};
};

struct Ellipsoid {
  Metres center;
  Metres radii;
  glm::dquat rotation{1, 0, 0, 0};
};

struct Cylinder {
  Metres start;
  Metres end;
  double radius;
};

// All that lies within `radius` of a line.
struct Tube {
  enum class Kind { kCapsule, kBezier, kSpline, kRoad };

  Kind kind;
  std::vector<Metres> points;
  double radius;
};

using Shape = std::variant<Sphere, Box, Ellipsoid, Cylinder, Tube>;

enum class BrushOp : std::uint32_t {
  kAdd = kernel::kAddOp,
  kSubtract = kernel::kSubtractOp,
  kPaint = kernel::kPaintOp
};

struct Brush {
  BrushOp op;
  Shape shape;
  double blend = 0;
  std::uint8_t material = 0;
};

// A part of a brush, and the box outside which it changes nothing.
struct BrushPiece {
  kernel::Piece piece;
  CellBox bounds;
};

// The largest radius or half extent, in cells. Floats hold 1/500 of a cell at this size.
inline constexpr double kMaxBrushCells = 16384;
inline constexpr std::size_t kMaxPiecesOfABrush = 16384;

// Throws std::invalid_argument, naming the field and the value at fault.
std::vector<BrushPiece> CompileBrush(const Brush& brush, double cell_size);

// Around all of them, of which there is at least one.
CellBox BoundsOf(std::span<const BrushPiece> pieces);

// Holds every distance of `piece` within `radius` cells of `center`.
Interval BoundPiece(const kernel::Piece& piece, const Position& center, double radius);

// Covers the rounding of a float distance of `size` cells.
inline double Slack(double size) { return 1e-3 + 2e-6 * size; }

// Roughly how large a piece is, in cells.
struct Outline {
  double area;
  double width;  // The middle one of its three extents.
};
Outline OutlineOf(const kernel::Piece& piece);

// Whether the kernels without ANY_BRUSH, which are faster, can evaluate it.
bool IsPlain(const kernel::Piece& piece);

}  // namespace karst
