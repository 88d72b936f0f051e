#include "server/brush/brush_message.h"

#include "server/brush/geometry_messages.h"

namespace karst {
namespace {

BrushOp OpOf(const v1::Brush& brush) {
  switch (brush.op()) {
    case v1::OP_ADD:
      return BrushOp::kAdd;
    case v1::OP_SUBTRACT:
      return BrushOp::kSubtract;
    case v1::OP_PAINT:
      return BrushOp::kPaint;
    default:
      throw std::invalid_argument("op must be OP_ADD, OP_SUBTRACT or OP_PAINT");
  }
}

Tube TubeOf(Tube::Kind kind, const v1::Curve& curve) {
  Tube tube{kind, {}, curve.radius()};
  for (const v1::Vec3& point : curve.points()) tube.points.push_back(FromProto(point));
  return tube;
}

Shape ShapeOf(const v1::Brush& brush) {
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
    case v1::Brush::SHAPE_NOT_SET:
      break;
  }
  throw std::invalid_argument("the brush has no shape, such as sphere or box");
}

}  // namespace

Brush FromProto(const v1::Brush& brush) {
  if (brush.material() > UINT8_MAX) throw std::invalid_argument("no world has so many materials");
  return {OpOf(brush), ShapeOf(brush), brush.blend(), static_cast<std::uint8_t>(brush.material())};
}

}  // namespace karst
