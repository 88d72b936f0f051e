#include "server/field/shapes.h"

#include <fmt/format.h>

#include <stdexcept>

namespace karst {
namespace {

// Covers the rounding of a float distance of `size` cells.
double Slack(double size) { return 1e-3 + 2e-6 * size; }

class BrushCompiler {
 public:
  BrushCompiler(const Brush& brush, double cell_size) : brush_(brush), cell_size_(cell_size) {}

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

 private:
  double Size(double metres, std::string_view name) const {
    if (!(metres > 0)) {
      throw std::invalid_argument(fmt::format("{} must be above zero, not {}", name, metres));
    }
    if (metres / cell_size_ > kMaxBrushCells) {
      throw std::invalid_argument(fmt::format("{} is {} m; the limit on a brush's size is {} m",
                                              name, metres, kMaxBrushCells * cell_size_));
    }
    return metres / cell_size_;
  }

  glm::dvec3 Sizes(Metres metres, const std::string& name) const {
    return {Size(metres.x, name + ".x"), Size(metres.y, name + ".y"), Size(metres.z, name + ".z")};
  }

  // A piece whose first point is `center`, and which reaches `reach` from there along each axis.
  BrushPiece Start(std::uint32_t shape, glm::dvec3 center, glm::dvec3 reach) const {
    kernel::Piece piece{};
    piece.anchor = glm::ivec3(glm::floor(center));
    piece.tag = shape | static_cast<std::uint32_t>(brush_.op) << 4;
    piece.a = glm::vec4(center - glm::dvec3(piece.anchor), 0);
    return {piece, CellBox{center - reach, center + reach}.Grown(Slack(glm::length(reach)))};
  }

  BrushPiece Oriented(std::uint32_t shape, glm::dvec3 center, glm::dvec3 half,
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
};

}  // namespace

std::vector<BrushPiece> CompileBrush(const Brush& brush, double cell_size) {
  return std::visit(BrushCompiler(brush, cell_size), brush.shape);
}

Interval BoundPiece(const kernel::Piece& piece, const Position& center, double radius) {
  const double distance = kernel::PieceDistance(piece, center).value;
  const double size = piece.a.w + piece.b.x + piece.b.y + piece.b.z + std::abs(distance);
  return Interval{distance, distance}.Grown(radius + Slack(size));
}

glm::dquat CheckedRotation(const glm::dquat& rotation, std::string_view name) {
  const double length = glm::length(rotation);
  if (!std::isfinite(length) || length < 1e-100) {
    throw std::invalid_argument(
        fmt::format("{} must be a finite quaternion that is not zero", name));
  }
  return rotation / length;
}

glm::dvec3 CheckedCells(Metres point, double cell_size, std::string_view name) {
  for (int axis = 0; axis < 3; ++axis) {
    if (!std::isfinite(point[axis])) {
      throw std::invalid_argument(
          fmt::format("{}.{} must be a finite number, not {}", name, "xyz"[axis], point[axis]));
    }
    if (std::abs(point[axis]) > kWorldCells * cell_size) {
      throw std::invalid_argument(
          fmt::format("{}.{} is {}; the limit of the world is {} m from the origin", name,
                      "xyz"[axis], point[axis], kWorldCells * cell_size));
    }
  }
  return point / cell_size;
}

}  // namespace karst
