#include "server/game/game_messages.h"

#include <fmt/format.h>

#include "server/access/names.h"
#include "server/brush/geometry_messages.h"
#include "server/play/play_messages.h"

namespace karst::inline game {
namespace {

constexpr std::size_t kMostData = 64 << 10;
constexpr double kLargestProp = 16;
constexpr double kFastestGoal = 20;

void Demand(bool holds, const char* fault) {
  if (!holds) throw std::invalid_argument(fault);
}

NewBody BodyOf(const v1::Entity& entity, const WorldDefinition& world) {
  v1::BodySpec spec;
  *spec.mutable_shape() = entity.shape();
  *spec.mutable_position() = entity.position();
  *spec.mutable_velocity() = entity.velocity();
  spec.set_mass(entity.mass());
  return CheckedBody(spec, world.cell_size, world.physics);
}

void CheckGoal(const v1::Entity& entity, const WorldDefinition& world) {
  const v1::Goal& goal = entity.goal();
  const bool walks = entity.mode() == v1::ENTITY_MODE_WALKER;
  Demand(walks || entity.mode() == v1::ENTITY_MODE_MOVED,
         "only a moved entity or a walker can have a goal");
  Demand(walks || !goal.has_follow(), "only a walker can follow a player");
  Demand(!walks || !goal.has_rotation(),
         "a walker faces the way that it goes, so its goal has no rotation");
  CheckedPoint(goal.place(), world.cell_size, "goal.place");
  CheckName(goal.follow(), "goal.follow");
  CheckedRotation(RotationOf(goal), "goal.rotation");
  CheckedRange(goal.speed(), 0, kFastestGoal, "goal.speed");
}

void CheckWalker(const v1::Entity& entity, const WorldDefinition& world) {
  Demand(entity.shape().has_capsule(), "a walker's shape must be a capsule");
  CheckedShape(entity.shape());
  // As for the world's players.
  const v1::BodyCapsule& capsule = entity.shape().capsule();
  const double cell = world.physics.collider_cell;
  CheckedRange(capsule.radius(), 0, 8 * cell, "in this world, a walker's radius");
  CheckedRange(capsule.radius() + capsule.half_length(), 0, 20 * cell,
               "in this world, half a walker's height");
}

}  // namespace

void CheckPlayerChange(const v1::PlayerChange& change, const WorldDefinition& world) {
  const MotionRules& rules = world.physics;
  CheckRequestId(change.request_id());
  Demand(!change.name().empty(), "the request needs a name");
  CheckName(change.name(), "name");
  CheckedPoint(change.move_to(), world.cell_size, "move_to");
  CheckedRange(glm::length(CheckedFinite(change.push(), "push")), 0, rules.max_fall_speed,
               "the speed of push");
  CheckNote(change.tell(), "tell");
  CheckLength(change.kick(), 256, "kick");
  CheckLength(change.data(), kMostData, "data");
  const auto check_speed = [](double speed, std::string_view name, double most) {
    if (speed == 0) return;
    const RuleKey& key = *std::ranges::find(RuleKeys(), name, &RuleKey::name);
    CheckedRange(speed, key.least, std::min(key.most, most), name);
  };
  check_speed(change.traits().walk_speed(), "walk_speed", rules.most_speed_on_foot());
  check_speed(change.traits().run_speed(), "run_speed", rules.most_speed_on_foot());
  check_speed(change.traits().fly_speed(), "fly_speed", rules.most_fly_speed());
  check_speed(change.traits().jump_speed(), "jump_speed", HUGE_VAL);
}

void CheckEntity(const v1::Entity& entity, const WorldDefinition& world) {
  Demand(!entity.kind().empty(), "an entity needs a kind");
  CheckName(entity.kind(), "kind");
  Demand(v1::EntityMode_IsValid(entity.mode()), "the mode is one that this server lacks");
  Demand(entity.has_position(), "an entity needs a position");
  CheckedPoint(entity.position(), world.cell_size, "position");
  CheckedRotation(RotationOf(entity), "rotation");
  CheckLength(entity.data(), kMostData, "data");
  if (entity.has_goal()) CheckGoal(entity, world);
  if (entity.mode() == v1::ENTITY_MODE_FREE) {
    Demand(entity.has_shape(), "a free entity needs a shape");
    BodyOf(entity, world);
    return;
  }
  Demand(!entity.has_velocity() && entity.mass() == 0,
         "only a free entity can be given a velocity or a mass");
  if (entity.mode() == v1::ENTITY_MODE_WALKER) return CheckWalker(entity, world);
  if (entity.has_shape()) CheckedShape(entity.shape(), kLargestProp);
}

void ApplyChange(const v1::EntityChange& change, v1::Entity& entity) {
  if (change.has_position()) *entity.mutable_position() = change.position();
  if (change.has_rotation()) *entity.mutable_rotation() = change.rotation();
  if (change.has_position() || change.has_rotation()) entity.clear_velocity();
  if (change.has_velocity()) *entity.mutable_velocity() = change.velocity();
  if (change.has_goal()) *entity.mutable_goal() = change.goal();
}

BodyState StateOf(const v1::Entity& entity) {
  return {.id = entity.id(),
          .shape = entity.has_shape() ? CheckedShape(entity.shape(), kLargestProp)
                                      : BodyShape{BodyShape::Kind::kNone, {}},
          .position = FromProto(entity.position()),
          .rotation = CheckedRotation(RotationOf(entity), "rotation"),
          .velocity = FromProto(entity.velocity()),
          .asleep = entity.resting(),
          .kind = entity.kind()};
}

double MassOf(const v1::Entity& entity) { return MassOr(entity.mass(), StateOf(entity).shape); }

double SpeedOf(const v1::Goal& goal, const WorldDefinition& world) {
  return goal.speed() > 0 ? goal.speed() : std::min(world.physics.walk_speed, kFastestGoal);
}

MotionRules RulesOfWalker(const v1::Entity& entity, const WorldDefinition& world) {
  const v1::BodyCapsule& capsule = entity.shape().capsule();
  MotionRules rules = world.physics;
  rules.player_radius = capsule.radius();
  rules.player_height = 2 * (capsule.radius() + capsule.half_length());
  rules.step_height = std::min(rules.step_height, rules.player_height);
  rules.walk_speed = std::min(SpeedOf(entity.goal(), world), rules.most_speed_on_foot());
  rules.run_speed = rules.walk_speed;
  return rules;
}

}  // namespace karst::inline game
