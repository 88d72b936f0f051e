#include "client/viewer/edit/preview.h"

#include <algorithm>
#include <functional>
#include <glm/gtc/quaternion.hpp>

#include "client/viewer/edit/center_line.h"
#include "karst/motion/gravity.h"

namespace karst::viewer {
namespace {

constexpr int kAround = 24;  // Segments in a circle.
constexpr int kCapRings = kAround / 4;
constexpr glm::dvec3 kUp(0, 1, 0);
constexpr glm::vec3 kWhite(1);
constexpr double kMarkSize = 0.008;  // Of its distance, so that it looks the same from anywhere.

enum class Profile { kRoundEnds, kFlatEnds, kRoad };

glm::dmat3 HalfAxes(const v1::Vec3& sizes, const v1::Quaternion& q) {
  glm::dmat3 axes = glm::mat3_cast(glm::dquat(q.w(), q.x(), q.y(), q.z()));
  for (int i = 0; i < 3; ++i) axes[i] *= ToGlm(sizes)[i];
  return axes;
}

glm::dvec3 UnitOr(glm::dvec3 v, glm::dvec3 otherwise) {
  return glm::length(v) > 1e-9 ? glm::normalize(v) : otherwise;
}

double Angle(int segments) { return glm::two_pi<double>() * segments / kAround; }

Line ControlsOf(const v1::Curve& curve) {
  Line line(curve.points_size());
  std::ranges::transform(curve.points(), line.begin(), ToGlm);
  return line;
}

Line AxisOf(const v1::Segment& segment) {
  return SplineLine({ToGlm(segment.start()), ToGlm(segment.end())});
}

class Modeller {
 public:
  Modeller(Overlay& overlay, glm::dvec3 eye, glm::vec3 color)
      : overlay_(overlay), eye_(eye), color_(color) {}

  void Ellipsoid(glm::dvec3 center, const glm::dmat3& half_axes) {
    const glm::dmat3 to_normal = glm::inverse(glm::transpose(half_axes));
    Grid(kAround / 2, kAround, [&](int row, int column) {
      const double ring = std::sin(Angle(row));
      const glm::dvec3 unit(ring * std::cos(Angle(column)), std::cos(Angle(row)),
                            ring * std::sin(Angle(column)));
      return At(center + half_axes * unit, to_normal * unit);
    });
  }

  void Box(glm::dvec3 center, const glm::dmat3& half_axes) {
    for (int axis = 0; axis < 3; ++axis) {
      for (const double side : {-1, 1}) {
        Grid(1, 1, [&](int row, int column) {
          return At(center + half_axes[axis] * side + half_axes[(axis + 1) % 3] * (2.0 * row - 1) +
                        half_axes[(axis + 2) % 3] * (2.0 * column - 1),
                    half_axes[axis]);
        });
      }
    }
    overlay_.AddBoxEdges(center - eye_, half_axes, color_);
  }

  // Sweeps a ring along `line`. The rows before and after it close the ends.
  void Tube(const Line& line, double radius, Profile profile) {
    const int last = static_cast<int>(line.size()) - 1;
    const std::vector<glm::dmat3> frames = Frames(line, profile == Profile::kRoad);
    Grid(last + 2 * kCapRings, kAround, [&](int row, int column) {
      const int i = std::clamp(row - kCapRings, 0, last);
      const double cap = Angle(row - kCapRings - i);
      glm::dvec3 unit(std::cos(cap) * std::cos(Angle(column)),
                      std::cos(cap) * std::sin(Angle(column)), std::sin(cap));
      glm::dvec3 normal = unit;
      if (profile == Profile::kFlatEnds && cap != 0) {
        unit.z = 0;
        normal = {0, 0, cap};
      } else if (profile == Profile::kRoad && unit.y > 0) {
        unit.y = 0;
        normal = kUp;
      }
      return At(line[i] + frames[i] * unit * radius, frames[i] * normal);
    });
    for (int i = 0; i < last; ++i) overlay_.AddLine(line[i] - eye_, line[i + 1] - eye_, color_);
  }

  void Stamp(const v1::Stamp& stamp, std::span<const ModelPoint> model) {
    const glm::dmat3 axes = HalfAxes(ToVec3(glm::dvec3(stamp.scale())), stamp.rotation());
    for (const auto& [position, normal] : model)
      overlay_.triangles.push_back(At(ToGlm(stamp.position()) + axes * position, axes * normal));
  }

  // A flat top, with the start of the banks that fill below it and cut above it. `rim` runs round
  // it, and `inner` gives the point of its middle that each of those belongs to.
  void Terrace(const Line& rim, const Line& inner, glm::dvec3 up, double bank_degrees,
               double width) {
    const int count = static_cast<int>(rim.size());
    Grid(1, count, [&](int row, int i) { return At((row == 0 ? rim : inner)[i % count], up); });
    const double bank = glm::radians(bank_degrees);
    const auto foot = [&](int i, double side) {
      const glm::dvec3 along = rim[(i + 1) % count] - rim[(i + count - 1) % count];
      const glm::dvec3 out = UnitOr(glm::cross(up, along), glm::dvec3(0));
      return rim[i % count] + (out * std::cos(bank) + up * (side * std::sin(bank))) * width - eye_;
    };
    int last_rib = 0;
    for (int i = 0; i < count; ++i) {
      overlay_.AddLine(rim[i] - eye_, rim[(i + 1) % count] - eye_, kWhite);
      // A road has so many points that a rib at each would hide the ground.
      if (glm::distance(rim[i], rim[last_rib]) > width / 3) last_rib = i;
      for (const double side : {-1, 1}) {
        if (i == last_rib) overlay_.AddLine(rim[i] - eye_, foot(i, side), color_);
        overlay_.AddLine(foot(i, side), foot(i + 1, side), color_);
      }
    }
  }

 private:
  // Sideways, up and ahead at each point. Each follows from the one before, so none twists.
  static std::vector<glm::dmat3> Frames(const Line& line, bool level) {
    std::vector<glm::dmat3> frames(line.size());
    glm::dvec3 up = kUp;
    for (std::size_t i = 0; i < line.size(); ++i) {
      glm::dvec3 ahead = line[std::min(i + 1, line.size() - 1)] - line[i > 0 ? i - 1 : 0];
      if (level) ahead.y = 0;
      ahead = UnitOr(ahead, {0, 0, 1});
      const glm::dvec3 side = UnitOr(glm::cross(up, ahead), {1, 0, 0});
      up = glm::cross(ahead, side);
      frames[i] = {side, up, ahead};
    }
    return frames;
  }

  OverlayVertex At(glm::dvec3 position, glm::dvec3 normal) const {
    return {position - eye_, UnitOr(normal, kUp), color_};
  }

  void Grid(int rows, int columns, const std::function<OverlayVertex(int, int)>& vertex) {
    for (int row = 0; row < rows; ++row) {
      for (int column = 0; column < columns; ++column) {
        for (const int corner : {0, 1, 2, 2, 1, 3}) {
          overlay_.triangles.push_back(vertex(row + corner / 2, column + corner % 2));
        }
      }
    }
  }

  Overlay& overlay_;
  glm::dvec3 eye_;
  glm::vec3 color_;
};

void AddLevel(Modeller model, const v1::Brush& brush) {
  constexpr double kShareOfBanks = 0.5;
  Line rim;
  Line inner;
  glm::dvec3 up = kUp;
  double size = 0;
  if (brush.has_road()) {
    size = brush.road().radius();
    Line line = SplineLine(ControlsOf(brush.road()));
    for (int side = 0; side < 2; ++side, std::ranges::reverse(line)) {
      for (std::size_t i = 0; i < line.size(); ++i) {
        const glm::dvec3 ahead = line[std::min(i + 1, line.size() - 1)] - line[i > 0 ? i - 1 : 0];
        const glm::dvec3 out = UnitOr(glm::cross(kUp, ahead), {1 - 2 * side, 0, 0});
        // Round the end after the last point.
        for (int k = 0; k < (i + 1 < line.size() ? 1 : kAround / 2); ++k) {
          rim.push_back(line[i] + glm::angleAxis(-Angle(k), kUp) * out * size);
          inner.push_back(line[i]);
        }
      }
    }
  } else {
    const bool is_box = brush.has_box();
    const glm::dvec3 center = ToGlm(is_box ? brush.box().center() : brush.sphere().center());
    const glm::dmat3 axes =
        is_box ? HalfAxes(brush.box().half_extents(), brush.box().rotation())
               : glm::mat3_cast(Gravity{glm::dvec3(0)}.FrameAt(ToGlm(brush.levelling().up()))) *
                     brush.sphere().radius();
    up = glm::normalize(axes[1]);
    size = std::min(glm::length(axes[0]), glm::length(axes[2]));
    for (int i = 0; i < kAround; ++i) {
      const glm::dvec3 way(std::cos(Angle(i)), 0, std::sin(Angle(i)));
      rim.push_back(center +
                    axes * way / (is_box ? std::max(std::abs(way.x), std::abs(way.z)) : 1));
      inner.push_back(center);
    }
  }
  model.Terrace(rim, inner, up, brush.levelling().bank_degrees(), kShareOfBanks * size);
}

void AddShape(Modeller model, const v1::Brush& brush, std::span<const ModelPoint> stamp) {
  if (brush.op() == v1::OP_LEVEL) return AddLevel(model, brush);
  switch (brush.shape_case()) {
    case v1::Brush::kSphere:
      return model.Ellipsoid(ToGlm(brush.sphere().center()), glm::dmat3(brush.sphere().radius()));
    case v1::Brush::kBox:
      return model.Box(ToGlm(brush.box().center()),
                       HalfAxes(brush.box().half_extents(), brush.box().rotation()));
    case v1::Brush::kEllipsoid:
      return model.Ellipsoid(ToGlm(brush.ellipsoid().center()),
                             HalfAxes(brush.ellipsoid().radii(), brush.ellipsoid().rotation()));
    case v1::Brush::kCylinder:
      return model.Tube(AxisOf(brush.cylinder()), brush.cylinder().radius(), Profile::kFlatEnds);
    case v1::Brush::kCapsule:
      return model.Tube(AxisOf(brush.capsule()), brush.capsule().radius(), Profile::kRoundEnds);
    case v1::Brush::kBezier:
      return model.Tube(BezierLine(ControlsOf(brush.bezier())), brush.bezier().radius(),
                        Profile::kRoundEnds);
    case v1::Brush::kSpline:
      return model.Tube(SplineLine(ControlsOf(brush.spline())), brush.spline().radius(),
                        Profile::kRoundEnds);
    case v1::Brush::kRoad:
      return model.Tube(SplineLine(ControlsOf(brush.road())), brush.road().radius(),
                        Profile::kRoad);
    case v1::Brush::kStamp:
      return model.Stamp(brush.stamp(), stamp);
    case v1::Brush::kObject:
    case v1::Brush::SHAPE_NOT_SET:
      return;
  }
}

}  // namespace

glm::vec3 ColorOf(v1::Op op) {
  if (op == v1::OP_PAINT) return {0.85, 0.55, 1};
  if (op == v1::OP_SMOOTH) return {0.55, 1, 0.75};
  if (op == v1::OP_LEVEL) return {1, 0.9, 0.35};
  if (op == v1::OP_RESTORE) return {0.6, 0.9, 0.25};
  return op == v1::OP_ADD ? glm::vec3(0.35, 0.8, 1) : glm::vec3(1, 0.55, 0.25);
}

void AddPreview(Overlay& overlay, const v1::Brush& brush, std::span<const glm::dvec3> points,
                std::span<const ModelPoint> model, glm::dvec3 eye) {
  AddShape(Modeller(overlay, eye, ColorOf(brush.op())), brush, model);
  Modeller marks(overlay, eye, kWhite);
  for (std::size_t i = 0; i < points.size(); ++i) {
    marks.Box(points[i], glm::dmat3(kMarkSize * glm::distance(points[i], eye)));
    if (i > 0 && brush.has_bezier()) overlay.AddLine(points[i - 1] - eye, points[i] - eye, kWhite);
  }
}

}  // namespace karst::viewer
