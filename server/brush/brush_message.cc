#include "server/brush/brush_message.h"

#include "server/brush/geometry_messages.h"

namespace karst::inline brush {
namespace {

BrushOp OpOf(const v1::Brush& brush) {
  if (brush.has_object() != (brush.op() == v1::OP_PLANT || brush.op() == v1::OP_FELL))
    throw std::invalid_argument("OP_PLANT and OP_FELL take an object, and no other op does");
  switch (brush.op()) {
    case v1::OP_PLANT:
    case v1::OP_FELL:
      return BrushOp::kObject;
    case v1::OP_ADD:
      return BrushOp::kAdd;
    case v1::OP_SUBTRACT:
      return BrushOp::kSubtract;
    case v1::OP_PAINT:
      return BrushOp::kPaint;
    case v1::OP_RESTORE:
      return BrushOp::kRestore;
    case v1::OP_SMOOTH:
      return BrushOp::kSmooth;
    case v1::OP_LEVEL:
      return BrushOp::kLevel;
    case v1::OP_REPLACE:
      return BrushOp::kReplace;
    default:
      throw std::invalid_argument(
          "op must be OP_ADD, OP_SUBTRACT, OP_PAINT, OP_SMOOTH, OP_LEVEL, OP_REPLACE, OP_RESTORE, "
          "OP_PLANT or OP_FELL");
  }
}

Tube TubeOf(Tube::Kind kind, const v1::Curve& curve) {
  Tube tube{kind, {}, curve.radius()};
  for (const v1::Vec3& point : curve.points()) tube.points.push_back(FromProto(point));
  return tube;
}

Levelling LevellingOf(const v1::Levelling& message) {
  Levelling levelling{.reach = message.reach()};
  if (message.bank_degrees() != 0) levelling.bank_degrees = message.bank_degrees();
  if (message.has_up()) levelling.up = FromProto(message.up());
  for (const v1::Bank& bank : message.banks())
    levelling.banks.push_back({bank.degrees(), bank.reach()});
  return levelling;
}

Shape ShapeOf(const v1::Brush& brush, std::shared_ptr<const Grid> grid) {
  switch (brush.shape_case()) {
    case v1::Brush::kSphere:
      return Sphere{FromProto(brush.sphere().center()), brush.sphere().radius()};
    case v1::Brush::kBox:
      return Box{FromProto(brush.box().center()), FromProto(brush.box().half_extents()),
                 RotationOf(brush.box())};
    case v1::Brush::kEllipsoid:
      return Ellipsoid{FromProto(brush.ellipsoid().center()), FromProto(brush.ellipsoid().radii()),
                       RotationOf(brush.ellipsoid())};
    case v1::Brush::kCylinder:
      return Cylinder{FromProto(brush.cylinder().start()), FromProto(brush.cylinder().end()),
                      brush.cylinder().radius()};
    case v1::Brush::kCapsule:
      return Tube{Tube::Kind::kCapsule,
                  {FromProto(brush.capsule().start()), FromProto(brush.capsule().end())},
                  brush.capsule().radius()};
    case v1::Brush::kBezier:
      return TubeOf(Tube::Kind::kBezier, brush.bezier());
    case v1::Brush::kSpline:
      return TubeOf(Tube::Kind::kSpline, brush.spline());
    case v1::Brush::kRoad:
      return TubeOf(Tube::Kind::kRoad, brush.road());
    case v1::Brush::kStamp:
      if (!grid) throw std::invalid_argument("the stamp has no grid");
      return Stamp{std::move(grid), FromProto(brush.stamp().position()), RotationOf(brush.stamp()),
                   brush.stamp().scale() == 0 ? 1 : brush.stamp().scale()};
    case v1::Brush::kObject:
      return ObjectEdit{
          FromProto(brush.object().position()), brush.op() == v1::OP_FELL ? brush.object().id() : 0,
          HashOfName(brush.object().name()), static_cast<float>(brush.object().turn()),
          static_cast<float>(brush.object().size())};
    case v1::Brush::SHAPE_NOT_SET:
      break;
  }
  throw std::invalid_argument("the brush has no shape, such as sphere or box");
}

std::vector<Aabb> BoxesOf(const v1::Brush& brush) {
  if (brush.has_object() && !brush.within().empty())
    throw std::invalid_argument("within is not for an object");
  std::vector<Aabb> boxes;
  for (const v1::Bounds& box : brush.within()) {
    boxes.push_back(
        {CheckedFinite(box.min(), "within.min"), CheckedFinite(box.max(), "within.max")});
    if (!boxes.back().HasVolume())
      throw std::invalid_argument("in each box of within, min must be below max on every axis");
  }
  return boxes;
}

}  // namespace

Brush FromProto(const v1::Brush& brush, std::shared_ptr<const Grid> stamp_grid) {
  if (brush.material() > UINT8_MAX) throw std::invalid_argument("no world has so many materials");
  return {OpOf(brush),
          ShapeOf(brush, std::move(stamp_grid)),
          brush.blend(),
          static_cast<std::uint8_t>(brush.material()),
          LevellingOf(brush.levelling()),
          brush.has_smoothed() ? std::optional(Smoothed(brush.smoothed(), brush.spared()))
                               : std::nullopt,
          BoxesOf(brush)};
}

}  // namespace karst::inline brush
