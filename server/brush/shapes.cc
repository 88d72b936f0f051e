#include "server/brush/shapes.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <stdexcept>

#include "karst/motion/curves.h"
#include "server/brush/geometry_messages.h"

namespace karst::inline brush {
namespace {

constexpr std::size_t kMaxPoints = 1000;
// Anything thinner could not be meshed, and would overflow the floats that divide by it.
constexpr double kLeastSize = 1e-3;

std::string NameOf(Tube::Kind kind) {
  switch (kind) {
    case Tube::Kind::kCapsule:
      return "capsule";
    case Tube::Kind::kBezier:
      return "bezier";
    case Tube::Kind::kSpline:
      return "spline";
    case Tube::Kind::kRoad:
      return "road";
  }
  return "";
}

class BrushCompiler {
 public:
  BrushCompiler(const Brush& brush, double cell_size) : brush_(brush), cell_size_(cell_size) {
    if (!(brush.blend >= 0 && brush.blend <= kMaxBlendCells * cell_size)) {
      throw std::invalid_argument(fmt::format("blend must be from 0 to the limit of {} m, not {}",
                                              kMaxBlendCells * cell_size, brush.blend));
    }
    if (brush.op != BrushOp::kPaint && brush.op != BrushOp::kRestore)
      blend_ = brush.blend / cell_size;
  }

  std::vector<BrushPiece> operator()(const Sphere& sphere) const {
    const glm::dvec3 center = CheckedCells(sphere.center, cell_size_, "sphere.center");
    const double radius = Size(sphere.radius, "sphere.radius");
    BrushPiece result = Start(kernel::kSphereShape, center, glm::dvec3(radius));
    result.piece.a.w = static_cast<float>(radius);
    return {result};
  }

  std::vector<BrushPiece> operator()(const Box& box) const {
    const glm::dvec3 center = CheckedCells(box.center, cell_size_, "box.center");
    const glm::dvec3 half = Sizes(box.half_extents, "box.halfExtents");
    return {
        Oriented(kernel::kBoxShape, center, half, CheckedRotation(box.rotation, "box.rotation"))};
  }

  std::vector<BrushPiece> operator()(const Ellipsoid& ellipsoid) const {
    const glm::dvec3 center = CheckedCells(ellipsoid.center, cell_size_, "ellipsoid.center");
    const glm::dvec3 radii = Sizes(ellipsoid.radii, "ellipsoid.radii");
    return {Oriented(kernel::kEllipsoidShape, center, radii,
                     CheckedRotation(ellipsoid.rotation, "ellipsoid.rotation"))};
  }

  std::vector<BrushPiece> operator()(const Cylinder& cylinder) const {
    const glm::dvec3 start = CheckedCells(cylinder.start, cell_size_, "cylinder.start");
    const glm::dvec3 end = CheckedCells(cylinder.end, cell_size_, "cylinder.end");
    const double radius = Size(cylinder.radius, "cylinder.radius");
    if (glm::distance(start, end) < 1e-9) {
      throw std::invalid_argument(
          "cylinder.start and cylinder.end are the same point, so it has no length");
    }
    const double half =
        Size(glm::distance(cylinder.start, cylinder.end) / 2, "half the cylinder's length");
    // Either way along the axis will do, and the upward one is never opposite to +Y.
    const glm::dvec3 axis = glm::normalize(end.y < start.y ? start - end : end - start);
    return {Oriented(kernel::kCylinderShape, (start + end) / 2.0, {radius, half, radius},
                     glm::normalize(glm::dquat(1 + axis.y, axis.z, 0, -axis.x)))};
  }

  // Short stretches, each with tight bounds, so that a long tube costs only where it passes.
  std::vector<BrushPiece> operator()(const Tube& tube) const {
    const std::string name = NameOf(tube.kind);
    const double radius = Size(tube.radius, name + ".radius");
    const bool is_road = tube.kind == Tube::Kind::kRoad;
    const glm::dvec3 weights(1, is_road ? 0 : 1, 1);
    std::vector<Span> spans;
    for (const Span& span : SpansOf(tube, name))
      Straighten(span, std::max(32.0, 2 * radius), weights, kMaxPiecesOfABrush, spans);
    if (spans.size() > kMaxPiecesOfABrush) {
      throw std::invalid_argument(
          fmt::format("the {} is too long or winding: the limit is {} stretches of up to {} m",
                      name, kMaxPiecesOfABrush, std::max(32.0, 2 * radius) * cell_size_));
    }

    std::vector<BrushPiece> pieces;
    for (const Span& span : spans) {
      const bool goes_on = is_road && SizeOf(span, weights) >= kLeastSpan;
      BrushPiece& result = pieces.emplace_back(
          Stretch(is_road ? kernel::kRoadShape : kernel::kTubeShape, span, radius));
      result.piece.c.w = goes_on && &span != &spans.front() ? -kernel::kRoadOverlap : 0;
      result.piece.d.w = goes_on && &span != &spans.back() ? 1 + kernel::kRoadOverlap : 1;
    }
    return pieces;
  }

  std::vector<BrushPiece> operator()(const Stamp& stamp) const {
    const Grid& grid = *stamp.grid;
    if (!(stamp.scale > 0))
      throw std::invalid_argument(
          fmt::format("stamp.scale must be above zero, not {}", stamp.scale));
    const glm::dquat rotation = CheckedRotation(stamp.rotation, "stamp.rotation");
    const double spacing = Size(grid.spacing() * stamp.scale, "the spacing of the stamp's grid");
    const glm::dvec3 half = glm::dvec3(grid.size() - 1) * (spacing / 2);
    Size(std::max({half.x, half.y, half.z}) * cell_size_, "half the stamp's longest side");
    const Metres middle = grid.origin() * stamp.scale + half * cell_size_;
    const glm::dvec3 center =
        CheckedCells(stamp.position + rotation * middle, cell_size_, "stamp.position");
    BrushPiece result = Oriented(kernel::kGridShape, center, half, rotation);
    result.bounds = result.bounds.Grown(kernel::kGridOverlap);
    result.piece.d = glm::vec4(spacing, !grid.materials().empty(), 0, 0);
    AttachGrid(result, stamp.grid);
    return {result};
  }

  std::vector<BrushPiece> operator()(const ObjectEdit& edit) const {
    const glm::dvec3 foot = edit.position / cell_size_;
    return {{.piece = PieceOf(edit, cell_size_),
             .bounds = Aabb{foot, foot}.Grown(1),
             .is_object = true}};
  }

 private:
  std::vector<Span> SpansOf(const Tube& tube, const std::string& name) const {
    const bool is_bezier = tube.kind == Tube::Kind::kBezier;
    const std::size_t least = is_bezier ? 3 : 2;
    const std::size_t most = is_bezier ? 4 : kMaxPoints;
    if (tube.points.size() < least || tube.points.size() > most) {
      throw std::invalid_argument(fmt::format("{}.points must have from {} to {} points, not {}",
                                              name, least, most, tube.points.size()));
    }
    std::vector<glm::dvec3> points;
    for (std::size_t i = 0; i < tube.points.size(); ++i) {
      const std::string field = tube.kind != Tube::Kind::kCapsule
                                    ? fmt::format("{}.points[{}]", name, i)
                                    : name + (i == 0 ? ".start" : ".end");
      const glm::dvec3 point = CheckedCells(tube.points[i], cell_size_, field);
      if (!is_bezier && i > 0) {
        const glm::dvec3 step = point - points.back();
        if (glm::length(step) < kLeastSize) continue;
        if (tube.kind == Tube::Kind::kRoad && std::hypot(step.x, step.z) < kLeastSize) {
          throw std::invalid_argument(field + " is straight above or below the point before it");
        }
      }
      points.push_back(point);
    }
    if (points.size() == 1) return {Span{points[0], points[0], points[0], points[0]}};
    return is_bezier ? std::vector{BezierSpan(points)} : SplineSpans(points);
  }

  BrushPiece Stretch(kernel::PieceShape shape, const Span& s, double radius) const {
    const double overlap = 2 * kernel::kRoadOverlap * SizeOf(s, glm::dvec3(1));
    const glm::dvec3 reach(radius + overlap);
    BrushPiece result = Start(shape, s[0], reach);
    for (const glm::dvec3& point : s)
      result.bounds = result.bounds.Union(Start(shape, point, reach).bounds);
    result.piece.a.w = static_cast<float>(radius);
    result.piece.b = glm::vec4(3.0 * (s[1] - s[0]), blend_);
    result.piece.c = glm::vec4(3.0 * ((s[0] - s[1]) + (s[2] - s[1])), 0);
    result.piece.d = glm::vec4((s[3] - s[0]) + 3.0 * (s[1] - s[2]), 1);
    return result;
  }

  double Size(double metres, std::string_view name) const {
    if (!(metres > 0)) {
      throw std::invalid_argument(fmt::format("{} must be above zero, not {}", name, metres));
    }
    if (metres / cell_size_ > kMaxBrushCells) {
      throw std::invalid_argument(fmt::format("{} is {} m; the limit on a brush's size is {} m",
                                              name, metres, kMaxBrushCells * cell_size_));
    }
    return std::max(metres / cell_size_, kLeastSize);
  }

  glm::dvec3 Sizes(Metres metres, const std::string& name) const {
    return {Size(metres.x, name + ".x"), Size(metres.y, name + ".y"), Size(metres.z, name + ".z")};
  }

  // A piece whose first point is `center`, and which reaches `reach` from there along each axis.
  BrushPiece Start(kernel::PieceShape shape, glm::dvec3 center, glm::dvec3 reach) const {
    kernel::Piece piece{};
    piece.anchor = glm::ivec3(glm::floor(center));
    piece.tag = shape | static_cast<std::uint32_t>(brush_.op) << 4 | brush_.material << 8;
    piece.b.w = static_cast<float>(blend_);
    piece.a = glm::vec4(center - glm::dvec3(piece.anchor), 0);
    return {piece, Aabb{center - reach, center + reach}.Grown(blend_ + Slack(glm::length(reach)))};
  }

  BrushPiece Oriented(kernel::PieceShape shape, glm::dvec3 center, glm::dvec3 half,
                      const glm::dquat& rotation) const {
    const glm::dmat3 axes = glm::mat3_cast(rotation);
    BrushPiece result =
        Start(shape, center,
              glm::abs(axes[0]) * half.x + glm::abs(axes[1]) * half.y + glm::abs(axes[2]) * half.z);
    result.piece.b = glm::vec4(half, result.piece.b.w);
    result.piece.c = glm::vec4(-rotation.x, -rotation.y, -rotation.z, rotation.w);
    return result;
  }

  const Brush& brush_;
  double cell_size_;
  double blend_ = 0;
};

}  // namespace

std::vector<BrushPiece> CompileShape(const Brush& brush, double cell_size) {
  return std::visit(BrushCompiler(brush, cell_size), brush.shape);
}

// Even where a piece does not reach, a later blend may feel it.
std::vector<BrushPiece> Fence(const std::vector<BrushPiece>& pieces, std::span<const Aabb> boxes) {
  constexpr double kSteps = 256;
  std::vector<BrushPiece> fenced;
  for (const BrushPiece& piece : pieces) {
    const Aabb felt = piece.bounds.Grown(kMaxBlendCells);
    for (const Aabb& box : boxes) {
      if (piece.is_idle || !box.Touches(felt)) continue;
      BrushPiece& copy = fenced.emplace_back(piece);
      if (box.Holds(felt)) continue;
      const auto steps = [&](glm::dvec3 corner) {
        const glm::dvec3 own =
            glm::round(corner * kSteps) - glm::dvec3(piece.piece.anchor) * kSteps;
        return glm::ivec4(glm::clamp(own, -0x1p29, 0x1p29), 1);
      };
      copy.piece.low = steps(box.min);
      copy.piece.high = steps(box.max);
      copy.bounds = box.Grown(1 / kSteps).Clamp(piece.bounds);
    }
  }
  if (fenced.empty()) fenced.emplace_back(pieces.back()).is_idle = true;
  return fenced;
}

void AttachGrid(BrushPiece& piece, std::shared_ptr<const Grid> grid) {
  const auto address = std::bit_cast<std::array<float, 2>>(grid ? grid->values().data() : nullptr);
  piece.piece.d.z = address[0];
  piece.piece.d.w = address[1];
  piece.grid = std::move(grid);
}

Aabb BoundsOf(std::span<const BrushPiece> pieces) {
  Aabb box = pieces.front().bounds;
  for (const BrushPiece& piece : pieces) box = box.Union(piece.bounds);
  return box;
}

}  // namespace karst::inline brush
