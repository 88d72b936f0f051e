#include "client/viewer/edit/tools.h"

namespace karst::viewer {
namespace {

using Points = std::span<const glm::dvec3>;

constexpr std::size_t kMaxPoints = 1000;  // The server's limit.

v1::Quaternion ToQuaternion(const glm::dquat& q) {
  v1::Quaternion result;
  result.set_x(q.x);
  result.set_y(q.y);
  result.set_z(q.z);
  result.set_w(q.w);
  return result;
}

class SphereTool : public Tool {
 public:
  SphereTool() : Tool({.name = "Sphere"}) {}

  v1::Brush Shape(Points points, const Form& form) const override {
    v1::Brush brush;
    *brush.mutable_sphere()->mutable_center() = ToVec3(points[0]);
    brush.mutable_sphere()->set_radius(form.radius);
    return brush;
  }
};

class BoxTool : public Tool {
 public:
  BoxTool() : Tool({.name = "Box", .oriented = true}) {}

  v1::Brush Shape(Points points, const Form& form) const override {
    v1::Brush brush;
    *brush.mutable_box()->mutable_center() = ToVec3(points[0]);
    *brush.mutable_box()->mutable_half_extents() = ToVec3(form.stretch * form.radius);
    *brush.mutable_box()->mutable_rotation() = ToQuaternion(form.RotationAt(points[0]));
    return brush;
  }
};

class EllipsoidTool : public Tool {
 public:
  EllipsoidTool() : Tool({.name = "Ellipsoid", .oriented = true}) {}

  v1::Brush Shape(Points points, const Form& form) const override {
    v1::Brush brush;
    *brush.mutable_ellipsoid()->mutable_center() = ToVec3(points[0]);
    *brush.mutable_ellipsoid()->mutable_radii() = ToVec3(form.stretch * form.radius);
    *brush.mutable_ellipsoid()->mutable_rotation() = ToQuaternion(form.RotationAt(points[0]));
    return brush;
  }
};

class SegmentTool : public Tool {
 public:
  using Field = v1::Segment* (v1::Brush::*)();

  SegmentTool(const char* name, Field field) : Tool({name, 2, 2}), field_(field) {}

  v1::Brush Shape(Points points, const Form& form) const override {
    v1::Brush brush;
    v1::Segment& segment = *(brush.*field_)();
    *segment.mutable_start() = ToVec3(points.front());
    *segment.mutable_end() = ToVec3(points.back());
    segment.set_radius(form.radius);
    return brush;
  }

 private:
  Field field_;
};

class CurveTool : public Tool {
 public:
  using Field = v1::Curve* (v1::Brush::*)();

  CurveTool(const char* name, std::size_t least, std::size_t most, Field field)
      : Tool({name, least, most}), field_(field) {}

  v1::Brush Shape(Points points, const Form& form) const override {
    v1::Brush brush;
    v1::Curve& curve = *(brush.*field_)();
    for (const glm::dvec3& point : points) *curve.add_points() = ToVec3(point);
    curve.set_radius(form.radius);
    return brush;
  }

 private:
  Field field_;
};

}  // namespace

glm::dquat Form::RotationAt(glm::dvec3 point) const {
  const glm::dvec3 angles = glm::radians(degrees);
  return gravity.FrameAt(point) * glm::angleAxis(angles[0], glm::dvec3(0, 1, 0)) *
         glm::angleAxis(angles[1], glm::dvec3(1, 0, 0)) *
         glm::angleAxis(angles[2], glm::dvec3(0, 0, 1));
}

Tools MakeTools() {
  Tools tools;
  tools.push_back(std::make_unique<SphereTool>());
  tools.push_back(std::make_unique<BoxTool>());
  tools.push_back(std::make_unique<EllipsoidTool>());
  tools.push_back(std::make_unique<SegmentTool>("Cylinder", &v1::Brush::mutable_cylinder));
  tools.push_back(std::make_unique<SegmentTool>("Capsule", &v1::Brush::mutable_capsule));
  tools.push_back(std::make_unique<CurveTool>("Quadratic", 3, 3, &v1::Brush::mutable_bezier));
  tools.push_back(std::make_unique<CurveTool>("Cubic", 4, 4, &v1::Brush::mutable_bezier));
  tools.push_back(std::make_unique<CurveTool>("Spline", 2, kMaxPoints, &v1::Brush::mutable_spline));
  tools.push_back(std::make_unique<CurveTool>("Road", 2, kMaxPoints, &v1::Brush::mutable_road));
  return tools;
}

v1::Brush BrushSettings::BrushAt(Points points) const {
  v1::Brush brush = tool->Shape(points, form);
  brush.set_op(op);
  brush.set_material(material());
  brush.set_blend(blend);
  return brush;
}

const char* VerbFor(v1::Op op) {
  if (op == v1::OP_PAINT) return "Paint";
  return op == v1::OP_ADD ? "Build" : "Dig";
}

}  // namespace karst::viewer
