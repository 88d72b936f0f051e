// Smoothing, levelling and replacing, each as parts that add and subtract.
#include <fmt/format.h>

#include <numbers>
#include <stdexcept>

#include "karst/motion/gravity.h"
#include "server/brush/geometry_messages.h"
#include "server/brush/shapes.h"

namespace karst::inline brush {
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
  ball.is_dab = true;
  if (!brush.smoothed) return {ball};

  const auto part = [&](const std::shared_ptr<const Grid>& grid, BrushOp op) {
    BrushPiece result = CompileShape({BrushOp::kAdd, Stamp{grid, sphere->center}}, cell_size)[0];
    kernel::Piece& piece = result.piece;
    result.bounds = ball.bounds;
    result.is_dab = true;
    result.part = op == BrushOp::kAdd ? 1 : 0;
    piece.c = glm::vec4(kernel::OffsetFrom(piece, PositionAt(sphere->center / cell_size)), 0);
    piece.a.w = ball.piece.a.w;
    Retag(result, kernel::kSmoothedShape, op);
    return result;
  };
  return {part(brush.smoothed->cut, BrushOp::kSubtract), part(brush.smoothed->fill, BrushOp::kAdd)};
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

// As a piece's tag has it.
struct BankBits {
  std::uint32_t half_degrees;
  std::uint32_t cells;
};

BankBits BitsOf(const Bank& bank, double cell_size) {
  if (!(bank.degrees >= 10 && bank.degrees <= 90)) {
    throw std::invalid_argument(
        fmt::format("levelling.bankDegrees must be from 10 to 90, not {}", bank.degrees));
  }
  const double cells = std::ceil(bank.reach / cell_size - 1e-6);
  if (!(bank.reach > 0 && cells <= Levelling::kMaxReachCells)) {
    throw std::invalid_argument(fmt::format("levelling.reach must be from 0 to {} m, not {}",
                                            Levelling::kMaxReachCells * cell_size, bank.reach));
  }
  return {static_cast<std::uint32_t>(std::lround(2 * bank.degrees)),
          static_cast<std::uint32_t>(std::max(cells, 1.0))};
}

// Where a road doubles back, the banks of one leg would eat into the other. So a thin deck goes on
// last, which also carries the material.
Pieces Level(const Brush& brush, double cell_size) {
  constexpr std::uint32_t kDeckCells = 2;
  constexpr std::uint32_t kUpright = 180;
  const Pieces top = TopOf(brush, cell_size);
  if (3 * top.size() > kMaxPiecesOfABrush) {
    throw std::invalid_argument(
        fmt::format("the road is too long or winding to level: the limit is "
                    "{} stretches",
                    kMaxPiecesOfABrush / 3));
  }
  std::vector<Bank> banks = brush.levelling.banks;
  if (banks.empty())
    banks.assign(2 * top.size(), {brush.levelling.bank_degrees, brush.levelling.reach});
  if (banks.size() != 2 * top.size())
    throw std::invalid_argument("levelling.banks must have two for each stretch");
  const bool is_lane = std::holds_alternative<Tube>(brush.shape);
  Pieces pieces;
  std::uint8_t part = 0;
  const auto add = [&](BrushOp op, std::uint32_t material, const auto& bank_of) {
    for (std::size_t i = 0; i < top.size(); ++i) {
      const auto [bank, reach] = bank_of(i);
      const double spread = reach / std::tan(bank * std::numbers::pi / 360);
      BrushPiece piece = top[i];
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
  const auto bits = [&](std::size_t i) { return BitsOf(banks[i], cell_size); };
  const std::uint32_t deck =
      brush.levelling.banks.empty() ? std::min(kDeckCells, bits(0).cells) : kDeckCells;
  add(BrushOp::kAdd, 0, bits);
  add(BrushOp::kSubtract, 0, [&](std::size_t i) { return bits(top.size() + i); });
  add(BrushOp::kAdd, brush.material, [&](std::size_t) { return BankBits{kUpright, deck}; });
  return pieces;
}

Pieces Unfenced(const Brush& brush, double cell_size) {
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
    case BrushOp::kRestore:
    case BrushOp::kObject:
      break;
  }
  return CompileShape(brush, cell_size);
}

}  // namespace

Smoothed::Smoothed(const v1::Grid& terrain, const v1::Grid& spared) {
  GridSamples solid = DecodeGrid(terrain);
  if (spared.distances().empty()) {
    cut = fill = std::make_shared<Grid>(solid);
    return;
  }
  const GridSamples clearance = DecodeGrid(spared);
  if (clearance.size != solid.size)
    throw std::invalid_argument("spared and smoothed are of different sizes");
  GridSamples air{solid.size, solid.spacing, solid.origin, solid.distances};
  for (std::size_t i = 0; i < solid.count(); ++i) {
    const int room = std::max<int>(clearance.distances[i], -GridSamples::kFar);
    air.distances[i] = static_cast<std::int8_t>(std::min<int>(air.distances[i], room));
    solid.distances[i] = static_cast<std::int8_t>(std::max<int>(solid.distances[i], -room));
  }
  cut = std::make_shared<Grid>(air, clearance);
  fill = std::make_shared<Grid>(solid, clearance);
}

std::vector<BrushPiece> TopOf(const Brush& brush, double cell_size) {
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

std::vector<BrushPiece> CompileBrush(const Brush& brush, double cell_size) {
  Pieces pieces = Unfenced(brush, cell_size);
  if (brush.within.empty()) return pieces;
  std::vector<Aabb> boxes;
  for (const Aabb& box : brush.within) boxes.push_back({box.min / cell_size, box.max / cell_size});
  return Fence(pieces, boxes);
}

}  // namespace karst::inline brush
