#include "server/play/play_messages.h"

#include <fmt/format.h>

#include "karst/motion/rules.h"
#include "server/brush/geometry_messages.h"

namespace karst::inline play {
namespace {

double InRange(double value, double least, double most, std::string_view name) {
  if (value >= least && value <= most) return value;
  throw std::invalid_argument(
      fmt::format("{} must be from {} to {}, not {}", name, least, most, value));
}

BodyShape CheckedShape(const v1::BodyShape& shape) {
  const auto size = [](double value, std::string_view name) {
    return InRange(value, 0.05, 5, name);
  };
  switch (shape.shape_case()) {
    case v1::BodyShape::kSphereRadius:
      return {BodyShape::Kind::kSphere, glm::dvec3(size(shape.sphere_radius(), "sphere_radius"))};
    case v1::BodyShape::kBoxHalfExtents: {
      const v1::Vec3& half = shape.box_half_extents();
      return {BodyShape::Kind::kBox,
              {size(half.x(), "box_half_extents.x"), size(half.y(), "box_half_extents.y"),
               size(half.z(), "box_half_extents.z")}};
    }
    case v1::BodyShape::kCapsule:
      return {BodyShape::Kind::kCapsule,
              {size(shape.capsule().radius(), "capsule.radius"),
               size(shape.capsule().half_length(), "capsule.half_length"), 0}};
    case v1::BodyShape::SHAPE_NOT_SET:
      break;
  }
  throw std::invalid_argument("the body has no shape");
}

}  // namespace

Intent CheckedIntent(const v1::Input& input) {
  CheckedFinite(input.move(), "input.move");
  if (!std::isfinite(input.yaw())) throw std::invalid_argument("input.yaw must be finite");
  return IntentOf(input);
}

NewBody CheckedBody(const v1::BodySpec& spec, double cell_size, const MotionRules& rules) {
  constexpr double kDensity = 200;
  const BodyState state{.shape = CheckedShape(spec.shape()),
                        .position = CheckedPoint(spec.position(), cell_size, "position"),
                        .rotation = CheckedRotation(RotationOf(spec), "rotation"),
                        .velocity = CheckedFinite(spec.velocity(), "velocity")};
  InRange(glm::length(state.velocity), 0, rules.max_fall_speed, "the speed");
  return {state, spec.mass() == 0 ? kDensity * state.shape.Volume()
                                  : InRange(spec.mass(), kLeastMass, kMostMass, "mass")};
}

void Fill(v1::PlayerState& message, const PlayerState& player) {
  message.set_id(player.id);
  *message.mutable_position() = ToProto(player.feet);
  *message.mutable_velocity() = ToProto(player.velocity);
  message.set_yaw(player.intent.yaw);
  message.set_grounded(player.grounded);
  message.set_flying(player.intent.fly);
  message.set_held(player.held);
}

void Introduce(v1::BodyState& message, const BodyState& body) {
  message.set_id(body.id);
  message.set_owner(body.owner);
  v1::BodyShape& shape = *message.mutable_shape();
  switch (body.shape.kind) {
    case BodyShape::Kind::kSphere:
      shape.set_sphere_radius(body.shape.size.x);
      break;
    case BodyShape::Kind::kBox:
      *shape.mutable_box_half_extents() = ToProto(body.shape.size);
      break;
    case BodyShape::Kind::kCapsule:
      shape.mutable_capsule()->set_radius(body.shape.size.x);
      shape.mutable_capsule()->set_half_length(body.shape.size.y);
      break;
  }
}

void Fill(v1::BodyState& message, const BodyState& body) {
  Introduce(message, body);
  *message.mutable_position() = ToProto(body.position);
  message.mutable_rotation()->set_x(body.rotation.x);
  message.mutable_rotation()->set_y(body.rotation.y);
  message.mutable_rotation()->set_z(body.rotation.z);
  message.mutable_rotation()->set_w(body.rotation.w);
  *message.mutable_velocity() = ToProto(body.velocity);
  message.set_asleep(body.asleep);
  message.set_held(body.held);
}

}  // namespace karst::inline play
