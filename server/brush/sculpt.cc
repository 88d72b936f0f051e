// Smoothing, levelling and replacing, each as parts that add and subtract.
#include <fmt/format.h>

#include <numbers>
#include <stdexcept>

#include "karst/motion/gravity.h"
#include "server/brush/geometry_messages.h"
#include "server/brush/shapes.h"

namespace karst {
namespace {

using Pieces = std::vector<BrushPiece>;

void Retag(BrushPiece& piece, kernel::PieceShape shape, BrushOp op, std::uint32_t rest = 0) {
  piece.piece.tag = shape | static_cast<std::uint32_t>(op) << 4 | rest << 8;
}

Pieces Smooth(const Brush& brush, double cell_size) {
  const auto* sphere = std::get_if<Sphere>(&brush.shape);
  if (sphere == nullptr) throw std::invalid_argument("OP_SMOOTH takes only a sphere");
  BrushPiece ball = CompileShape({BrushOp::kPaint, *sphere}, cell_size).front();
  ball.is_idle = true;
  if (!brush.smoothed) return {ball};

  BrushPiece cut =
      CompileShape({BrushOp::kAdd, Stamp{brush.smoothed, sphere->center}}, cell_size).front();
  cut.bounds = ball.bounds;
  cut.piece.c = glm::vec4(kernel::OffsetFrom(cut.piece, PositionAt(sphere->center / cell_size)), 0);
  cut.piece.a.w = ball.piece.a.w;
  BrushPiece fill = cut;
  fill.part = 1;
  Retag(cut, kernel::kSmoothedShape, BrushOp::kSubtract);
  Retag(fill, kernel::kSmoothedShape, BrushOp::kAdd);
  return {cut, fill};
}

Pieces Replace(const Brush& brush, double cell_size) {
  if (!std::holds_alternative<Stamp>(brush.shape))
    throw std::invalid_argument("OP_REPLACE takes only a stamp");
  BrushPiece fill = CompileShape({BrushOp::kAdd, brush.shape, 0, brush.material}, cell_size)[0];
  BrushPiece cut{fill.piece, fill.bounds};
  cut.piece.d = glm::vec4(0);
  Retag(cut, kernel::kBoxShape, BrushOp::kSubtract);
  fill.part = 1;
  return {cut, fill};
}

// The pieces of a level's top, whose tags are still to be set.
Pieces TopOf(const Brush& brush, double cell_size) {
  constexpr double kThin = 1e-9;
  const auto compile = [&](Shape shape) {
    return CompileShape({BrushOp::kAdd, std::move(shape)}, cell_size);
  };
  if (const auto* tube = std::get_if<Tube>(&brush.shape); tube && tube->kind == Tube::Kind::kRoad)
    return compile(*tube);
  if (const auto* box = std::get_if<Box>(&brush.shape)) {
    const Metres half(box->half_extents.x, kThin, box->half_extents.z);
    return compile(Box{box->center, half, box->rotation});
  }
  const auto* sphere = std::get_if<Sphere>(&brush.shape);
  if (sphere == nullptr) throw std::invalid_argument("OP_LEVEL takes a sphere, a box or a road");
  const double length = glm::length(brush.levelling.up);
  if (!(length > 0) || !std::isfinite(length))
    throw std::invalid_argument("levelling.up must be finite, and not zero");
  const BrushPiece ball = compile(*sphere).front();
  const glm::dquat frame = Gravity{glm::dvec3(0)}.FrameAt(brush.levelling.up);
  BrushPiece disc =
      compile(Box{sphere->center, {sphere->radius, kThin, sphere->radius}, frame}).front();
  disc.piece.a.w = ball.piece.a.w;
  disc.piece.b = glm::vec4(0);
  return {disc};
}

// Where a road doubles back, the banks of one leg would eat into the other. So a thin deck goes on
// last, which also carries the material.
Pieces Level(const Brush& brush, double cell_size) {
  constexpr std::uint32_t kDeckCells = 2;
  constexpr std::uint32_t kUpright = 180;
  const auto [degrees, metres, up] = brush.levelling;
  if (!(degrees >= 10 && degrees <= 90)) {
    throw std::invalid_argument(
        fmt::format("levelling.bankDegrees must be from 10 to 90, not {}", degrees));
  }
  const double cells = std::ceil(metres / cell_size - 1e-6);
  if (!(metres > 0 && cells <= Levelling::kMaxReachCells)) {
    throw std::invalid_argument(fmt::format("levelling.reach must be from 0 to {} m, not {}",
                                            Levelling::kMaxReachCells * cell_size, metres));
  }
  const Pieces top = TopOf(brush, cell_size);
  if (3 * top.size() > kMaxPiecesOfABrush) {
    throw std::invalid_argument(
        fmt::format("the road is too long or winding to level: the limit is "
                    "{} stretches",
                    kMaxPiecesOfABrush / 3));
  }
  const bool is_lane = std::holds_alternative<Tube>(brush.shape);
  Pieces pieces;
  std::uint8_t part = 0;
  const auto add = [&](BrushOp op, std::uint32_t material, std::uint32_t bank,
                       std::uint32_t reach) {
    const double spread = reach / std::tan(bank * std::numbers::pi / 360);
    for (BrushPiece piece : top) {
      Retag(piece, is_lane ? kernel::kLaneShape : kernel::kPadShape, op,
            material | bank << 8 | reach << 16);
      const glm::vec4 turn = is_lane ? glm::vec4(0, 0, 0, 1) : piece.piece.c;
      const glm::dvec3 axis = kernel::Rotate(-glm::vec3(turn), turn.w, {0, 1, 0});
      const glm::dvec3 rise = axis * (op == BrushOp::kAdd ? -1.0 : 1.0) * double(reach);
      const glm::dvec3 wider = glm::sqrt(glm::max(1.0 - axis * axis, 0.0)) * spread +
                               Slack(spread + reach) + 1e-3 * spread;
      piece.bounds.min += glm::min(rise, 0.0) - wider;
      piece.bounds.max += glm::max(rise, 0.0) + wider;
      piece.part = part;
      pieces.push_back(piece);
    }
    ++part;
  };
  const auto bank = static_cast<std::uint32_t>(std::lround(2 * degrees));
  const auto reach = static_cast<std::uint32_t>(std::max(cells, 1.0));
  add(BrushOp::kAdd, 0, bank, reach);
  add(BrushOp::kSubtract, 0, bank, reach);
  add(BrushOp::kAdd, brush.material, kUpright, std::min(kDeckCells, reach));
  return pieces;
}

}  // namespace

std::vector<BrushPiece> CompileBrush(const Brush& brush, double cell_size) {
  switch (brush.op) {
    case BrushOp::kSmooth:
      return Smooth(brush, cell_size);
    case BrushOp::kLevel:
      return Level(brush, cell_size);
    case BrushOp::kReplace:
      return Replace(brush, cell_size);
    case BrushOp::kAdd:
    case BrushOp::kSubtract:
    case BrushOp::kPaint:
    case BrushOp::kObject:
      break;
  }
  return CompileShape(brush, cell_size);
}

}  // namespace karst
