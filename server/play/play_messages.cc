#include "server/play/play_messages.h"

#include <fmt/format.h>

#include "karst/motion/rules.h"
#include "server/access/names.h"
#include "server/brush/geometry_messages.h"

namespace karst::inline play {

double CheckedRange(double value, double least, double most, std::string_view name) {
  if (value >= least && value <= most) return value;
  throw std::invalid_argument(
      fmt::format("{} must be from {} to {}, not {}", name, least, most, value));
}

BodyShape CheckedShape(const v1::BodyShape& shape, double largest) {
  const auto size = [&](double value, std::string_view name) {
    return CheckedRange(value, 0.05, largest, name);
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

void CheckNote(const v1::Note& note, std::string_view name) {
  CheckLength(note.text() + note.data(), 4096, name);
}

MotionRules WithTraits(MotionRules rules, const v1::Traits& traits) {
  if (traits.walk_speed() > 0) rules.walk_speed = traits.walk_speed();
  if (traits.run_speed() > 0) rules.run_speed = traits.run_speed();
  if (traits.fly_speed() > 0) rules.fly_speed = traits.fly_speed();
  if (traits.jump_speed() > 0) rules.jump_speed = traits.jump_speed();
  return rules;
}

Intent CheckedIntent(const v1::Input& input) {
  CheckedFinite(input.move(), "input.move");
  if (!std::isfinite(input.yaw())) throw std::invalid_argument("input.yaw must be finite");
  return IntentOf(input);
}

double MassOr(double mass, const BodyShape& shape) {
  constexpr double kDensity = 200;
  return mass == 0 ? kDensity * shape.Volume() : CheckedRange(mass, kLeastMass, kMostMass, "mass");
}

NewBody CheckedBody(const v1::BodySpec& spec, double cell_size, const MotionRules& rules) {
  const BodyState state{.shape = CheckedShape(spec.shape()),
                        .position = CheckedPoint(spec.position(), cell_size, "position"),
                        .rotation = CheckedRotation(RotationOf(spec), "rotation"),
                        .velocity = CheckedFinite(spec.velocity(), "velocity")};
  CheckedRange(glm::length(state.velocity), 0, rules.max_fall_speed, "the speed");
  return {state, MassOr(spec.mass(), state.shape)};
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

v1::PlayerState WithName(const PlayerState& player) {
  v1::PlayerState message;
  Fill(message, player);
  message.set_name(player.name);
  return message;
}

void Introduce(v1::BodyState& message, const BodyState& body) {
  message.set_id(body.id);
  message.set_owner(body.owner);
  message.set_kind(body.kind);
  message.set_firm(body.firm);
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
    case BodyShape::Kind::kNone:
      message.clear_shape();
      break;
  }
}

void Fill(v1::BodyState& message, const BodyState& body) {
  Introduce(message, body);
  *message.mutable_position() = ToProto(body.position);
  *message.mutable_rotation() = ToProto(body.rotation);
  *message.mutable_velocity() = ToProto(body.velocity);
  message.set_asleep(body.asleep);
  message.set_held(body.held);
}

}  // namespace karst::inline play
