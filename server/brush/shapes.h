// Brushes: from shapes in metres to the pieces that shaders/field/shapes.glsl evaluates.
#pragma once

#include <glm/gtc/quaternion.hpp>
#include <memory>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "server/brush/grid.h"
#include "server/brush/object_edit.h"
#include "server/field/space.h"

namespace karst::inline brush {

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

struct Stamp {
  std::shared_ptr<const Grid> grid;
  Metres position;
  glm::dquat rotation{1, 0, 0, 0};
  double scale = 1;
};

using Shape = std::variant<Sphere, Box, Ellipsoid, Cylinder, Tube, Stamp, ObjectEdit>;

enum class BrushOp : std::uint32_t {
  kAdd = kernel::kAddOp,
  kSubtract = kernel::kSubtractOp,
  kPaint = kernel::kPaintOp,
  kRestore = kernel::kRestoreOp,
  // Each of these becomes several of the above.
  kSmooth,
  kLevel,
  kReplace,
  kObject  // Plants or fells.
};

struct Bank {
  double degrees;
  double reach;  // Metres.
};

struct Levelling {
  static constexpr int kMaxReachCells = 255;

  double bank_degrees = 35;
  double reach = 0;  // Metres. It must be known by the time that the brush is compiled.
  glm::dvec3 up{0, 1, 0};
  // In place of the slope and the reach: one under each piece of the top, and then one over each.
  std::vector<Bank> banks;
};

// A dab takes away the air of one grid, and adds the solid of the other. They are one, unless it
// spares something.
struct Smoothed {
  // From the messages of a v1::Brush. `spared` may be empty. Throws std::invalid_argument.
  Smoothed(const v1::Grid& terrain, const v1::Grid& spared);

  std::shared_ptr<const Grid> cut;
  std::shared_ptr<const Grid> fill;
};

struct Brush {
  BrushOp op;
  Shape shape;
  double blend = 0;
  std::uint8_t material = 0;
  Levelling levelling;
  std::optional<Smoothed> smoothed;  // Without it, smoothing does nothing.
  std::vector<Aabb> within;          // In metres. With none, it acts everywhere.
};

// A part of a brush, and the box outside which it changes nothing.
struct BrushPiece {
  kernel::Piece piece;
  Aabb bounds;
  std::shared_ptr<const Grid> grid;  // That `piece` points into, if any.
  // A brush is one or more parts, which act one after the other, each through its nearest piece.
  std::uint8_t part = 0;
  // It changes nothing, and is only there so that its brush has a piece and a place.
  bool is_idle = false;
  bool is_object = false;  // It is an ObjectEdit.
  bool is_dab = false;     // It smooths, or would if there were anything to smooth.
};

// The largest radius or half extent, in cells. Floats hold 1/500 of a cell at this size.
inline constexpr double kMaxBrushCells = 16384;
inline constexpr double kMaxBlendCells = 128;
inline constexpr std::size_t kMaxPiecesOfABrush = 16384;

// Throws std::invalid_argument, naming the field and the value at fault.
std::vector<BrushPiece> CompileBrush(const Brush& brush, double cell_size);

// The same, for a brush that adds, subtracts, paints or restores, and with no heed to `within`.
std::vector<BrushPiece> CompileShape(const Brush& brush, double cell_size);

// These pieces, of which there is at least one, made to act only in `boxes`, given in cells.
std::vector<BrushPiece> Fence(const std::vector<BrushPiece>& pieces, std::span<const Aabb> boxes);

// Tells a piece where the values of its grid are.
void AttachGrid(BrushPiece& piece, std::shared_ptr<const Grid> grid);

// The flat pieces that a levelling's banks start from.
std::vector<BrushPiece> TopOf(const Brush& level, double cell_size);

// Around all of them, of which there is at least one.
Aabb BoundsOf(std::span<const BrushPiece> pieces);

// Covers the rounding of a float distance of `size` cells.
inline double Slack(double size) { return 1e-3 + 2e-6 * size; }

}  // namespace karst::inline brush
