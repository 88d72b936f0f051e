#include "client/viewer/edit/tools.h"

#include "client/stamp/attitude.h"

namespace karst::viewer {
namespace {

using Points = std::span<const glm::dvec3>;

constexpr std::size_t kMaxPoints = 1000;  // The server's limit.

class SphereTool : public Tool {
 public:
  SphereTool() : Tool({.name = "Sphere", .levels = true, .smooths = true}) {}

  v1::Brush Shape(Points points, const Form& form) const override {
    v1::Brush brush;
    *brush.mutable_sphere()->mutable_center() = ToVec3(points[0]);
    brush.mutable_sphere()->set_radius(form.radius);
    return brush;
  }
};

class BoxTool : public Tool {
 public:
  BoxTool() : Tool({.name = "Box", .oriented = true, .levels = true}) {}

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
      : Tool({name, least, most, false, /*levels=*/field == &v1::Brush::mutable_road}),
        field_(field) {}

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

// The form's radius is half the grid's longest side.
class StampTool : public Tool {
 public:
  explicit StampTool(v1::Grid grid)
      : Tool({.name = "Stamp", .oriented = true}),
        grid_(std::move(grid)),
        model_(ModelOf(DecodeGrid(grid_))) {}

  v1::Brush Shape(Points points, const Form& form) const override {
    const double longest =
        (std::max({grid_.size_x(), grid_.size_y(), grid_.size_z()}) - 1) * grid_.spacing();
    v1::Brush brush;
    v1::Stamp& stamp = *brush.mutable_stamp();
    *stamp.mutable_grid() = grid_;
    *stamp.mutable_position() = ToVec3(points[0]);
    *stamp.mutable_rotation() = ToQuaternion(form.RotationAt(points[0]));
    stamp.set_scale(2 * form.radius / longest);
    return brush;
  }

  std::span<const ModelPoint> model() const override { return model_; }

 private:
  v1::Grid grid_;
  std::vector<ModelPoint> model_;
};

}  // namespace

glm::dquat Form::RotationAt(glm::dvec3 point) const {
  return gravity.FrameAt(point) * TurnTiltAndRoll(degrees);
}

Tools MakeTools(std::optional<v1::Grid> stamp) {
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
  if (stamp) tools.push_back(std::make_unique<StampTool>(*std::move(stamp)));
  return tools;
}

void BrushSettings::Choose(const Tool& chosen) {
  tool = &chosen;
  if (!tool->Suits(op)) op = v1::OP_ADD;
}

void BrushSettings::Choose(v1::Op chosen, const Tools& tools) {
  op = chosen;
  if (!tool->Suits(op)) tool = tools.front().get();
}

v1::Brush BrushSettings::BrushAt(Points points) const {
  v1::Brush brush = tool->Shape(points, form);
  brush.set_op(op);
  if (op != v1::OP_RESTORE) brush.set_material(material());
  brush.set_blend(blend);
  if (op == v1::OP_LEVEL) {
    brush.mutable_levelling()->set_bank_degrees(bank_degrees);
    if (brush.has_sphere())
      *brush.mutable_levelling()->mutable_up() = ToVec3(form.gravity.UpAt(points[0]));
  }
  return brush;
}

const char* VerbFor(v1::Op op) {
  if (op == v1::OP_PAINT) return "Paint";
  if (op == v1::OP_SMOOTH) return "Smooth";
  if (op == v1::OP_LEVEL) return "Level";
  if (op == v1::OP_RESTORE) return "Restore";
  return op == v1::OP_ADD ? "Build" : "Dig";
}

}  // namespace karst::viewer
