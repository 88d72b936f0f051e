#include "server/physics/avatar.h"

#include "server/colliders/free_space.h"
#include "server/colliders/obstacles.h"

namespace karst::inline physics {
namespace {

// How far overlapping players drift apart in a tick.
constexpr double kSeparationInRadii = 0.125;

// Colliders are asked for a second ahead, so it need not be done in every tick.
constexpr int kTicksPerAsking = kTicksPerFieldCheck / 2;

Aabb BoxOf(const Extent& extent) {
  return {extent.center - extent.half, extent.center + extent.half};
}

// Walking into a body pushes it along, with about the strength of a person.
void Shove(const btCollisionObject& object, glm::dvec3 normal, const PlayerState& player,
           const MotionRules& rules) {
  constexpr double kForce = 1500;
  auto& body = *const_cast<btRigidBody*>(btRigidBody::upcast(&object));
  const glm::dvec3 up = rules.vertical.UpAt(player.feet);
  const glm::dvec3 way = up * glm::dot(normal, up) - normal;
  const double wanted = std::min(glm::dot(player.intent.move, way), 1.0) *
                        (player.intent.run ? rules.run_speed : rules.walk_speed);
  const double lacking = wanted - glm::dot(FromBullet(body.getLinearVelocity()), way);
  if (wanted <= 0 || lacking <= 0) return;
  body.activate();
  body.applyCentralImpulse(
      ToBullet(way * std::min(lacking * body.getMass(), kForce * rules::kTickSeconds)));
}

}  // namespace

Avatar::Avatar(btDiscreteDynamicsWorld& bullet, ColliderSet& colliders, BodySet& bodies,
               const Props& props, PlayerState state, const MotionRules& rules)
    : bullet_(bullet),
      colliders_(colliders),
      bodies_(bodies),
      props_(props),
      rules_(rules),
      state_(std::move(state)),
      ticks_(static_cast<int>(state_.id % kTicksPerFieldCheck)),  // So that players take turns.
      shape_(rules_.player_radius, rules_.player_height - 2 * rules_.player_radius),
      body_(0, nullptr, &shape_) {
  body_.setCollisionFlags(btCollisionObject::CF_KINEMATIC_OBJECT);
  body_.setActivationState(DISABLE_DEACTIVATION);
  SetTag(body_, state_.id);
  Teleport(state_.feet);
}

Avatar::~Avatar() { SetInBullet(false); }

Aabb Avatar::bounds() const { return BoxOf(CapsuleAt(state_.feet, rules_)); }

BodyState Avatar::AsBody() const {
  const double radius = rules_.player_radius;
  return {.id = state_.id,
          .shape = {BodyShape::Kind::kCapsule, {radius, rules_.player_height / 2 - radius, 0}},
          .position = CapsuleAt(state_.feet, rules_).center,
          .rotation = rules_.vertical.FrameAt(state_.feet) * glm::angleAxis(state_.intent.yaw, kUp),
          .velocity = state_.velocity,
          .asleep = !state_.held && (state_.grounded || glm::length(state_.velocity) < 0.01),
          .held = state_.held,
          .kind = state_.name};
}

// Its reach is wider, but only to look for stairs, and players and bodies are no stairs.
Aabb Avatar::Zone() const {
  const double fastest =
      std::max(glm::length(state_.velocity), rules_.run_speed) + rules_.jump_speed;
  const double steps = std::max<double>(steps_.size(), 1);
  return bounds().Grown(rules_.player_radius + rules_.step_height +
                        fastest * rules::kTickSeconds * steps);
}

void Avatar::NoteGroundChanged(const Aabb& where) {
  if (where.Touches(terrain_.wanted())) terrain_.Forget();
  if (where.Touches(bounds())) DoubtTheGround();
}

void Avatar::DoubtTheGround() {
  may_be_buried_ = true;
  is_entombed_ = false;
}

void Avatar::Teleport(Metres feet) {
  static_cast<Motion&>(state_) = {.feet = feet};
  state_.held = true;
  state_.riding = 0;
  DoubtTheGround();
  terrain_.Forget();
  Place();
  // Bullet takes a kinematic body's velocity from its last move, and this one was no move.
  body_.setInterpolationWorldTransform(body_.getWorldTransform());
}

void Avatar::Push(glm::dvec3 velocity) {
  if (is_frozen_) return;
  state_.velocity += velocity;
  state_.velocity /= std::max(glm::length(state_.velocity) / rules_.max_fall_speed, 1.0);
  if (glm::dot(velocity, rules_.vertical.UpAt(state_.feet)) > 0) state_.grounded = false;
}

void Avatar::SetFrozen(bool is_frozen) {
  is_frozen_ = is_frozen;
  if (is_frozen) state_.velocity = {};
}

void Avatar::Step(std::span<const Avatar* const> neighbours) {
  touched_.clear();
  state_.steps_taken = 0;
  ticks_ = (ticks_ + 1) % kTicksPerFieldCheck;
  if (!has_place_) {
    if (!steps_.empty()) state_.intent = steps_[0];
    return;
  }
  was_held_ |= state_.held;
  const Metres before = state_.feet;
  body_.setInterpolationWorldTransform(body_.getWorldTransform());
  // As far as the fastest body comes before the next look.
  if (!bodies_.all().empty())
    near_bodies_ = BodiesIn(bullet_, Zone().Grown(rules_.max_fall_speed * rules::kTickSeconds));
  near_props_ = props_.In(Zone().Grown(rules_.player_height));
  YieldToProps();

  if (steps_.empty()) Prepare(BoxOf(ReachOf(state_, state_.intent, rules_)));
  for (const Intent& intent : steps_) {
    state_.intent = intent;
    if (!TakeStep(intent, neighbours)) break;
    ++state_.steps_taken;
  }
  has_moved_ = state_.feet != before;
  Place();
  FindRide();
  if (!steps_.empty()) FindTouched(neighbours);
}

void Avatar::Settle() {
  const bool was_held = std::exchange(was_held_, false);
  if (state_.held || was_held || ticks_ % kTicksPerAsking == 0) {
    colliders_.Want(terrain_.wanted(), state_.client);
    const glm::dvec3 carried =
        state_.riding != 0 ? props_.all().at(state_.riding).state().velocity : glm::dvec3(0);
    colliders_.WantAhead(bounds(), state_.velocity + carried, state_.client);
  }
  SetInBullet(!near_bodies_.empty());
  if (!is_in_bullet_) return;
  near_bodies_.clear();
  bullet_.updateSingleAabb(&body_);
  for (const auto& [body, normal] : std::exchange(shoves_, {}))
    Shove(*body, normal, state_, rules_);
  // A body must be awake by the time that the player pushes it.
  if (was_held || has_moved_ || state_.intent.move != glm::dvec3(0))
    bodies_.WakeIn(
        bounds().Grown(kRestingGap + glm::length(state_.velocity) * rules::kTickSeconds));
}

bool Avatar::Prepare(const Aabb& reach) {
  state_.held = !terrain_.Has(reach, state_.velocity) || is_entombed_ || is_frozen_ || is_waiting_;
  if (state_.held) return false;
  if ((std::exchange(may_be_buried_, false) && IsBuried()) ||
      (ticks_ == 0 && IsDeepInField(colliders_, CapsuleAt(state_.feet, rules_).center))) {
    LeaveTheGround();
    return false;
  }
  return true;
}

bool Avatar::TakeStep(const Intent& intent, std::span<const Avatar* const> neighbours) {
  const Aabb reach = BoxOf(ReachOf(state_, intent, rules_));
  if (!Prepare(reach)) return false;

  // Players who overlap, as after a teleport, drift apart. They do it by moving, so that none is
  // pushed into a wall.
  std::vector<const btCollisionObject*> objects;
  glm::dvec3 push(0);
  const Aabb zone = Zone();
  for (const Avatar* other : neighbours) {
    if (!other->bounds().Touches(zone)) continue;
    objects.push_back(&other->body_);
    push += OverlapWith(state_.feet, *other);
  }
  if (push != glm::dvec3(0)) {
    const double most = kSeparationInRadii * rules_.player_radius;
    state_.feet =
        Glide(state_.feet, push * std::min(1.0, most / glm::length(push)), rules_,
              TerrainIn(bounds().Grown(rules_.player_radius + rules_.step_height + most)));
  }

  std::ranges::copy_if(
      near_bodies_, std::back_inserter(objects),
      [&](const btCollisionObject* body) { return BoundsOf(*body).Touches(reach); });
  for (const Prop* prop : near_props_) {
    if (prop->bounds().Touches(reach)) objects.push_back(&prop->object());
  }
  KeepNearest(objects, CapsuleAt(state_.feet, rules_).center);
  thread_local std::vector<Obstacle> obstacles;  // Kept for its memory.
  const std::optional<std::vector<Bump>> bumps =
      MoveAmong(state_, intent, rules_, [&](const Extent& box) {
        obstacles.clear();
        terrain_.AppendIn(BoxOf(box), state_.velocity, obstacles);
        for (int id = 0; id < std::ssize(objects); ++id)
          AppendObstacles(*objects[id], id, obstacles);
        colliders_.AppendTrunksIn(reach, static_cast<int>(objects.size()), obstacles);
        return std::span(obstacles);
      });
  if (!bumps) {
    LeaveTheGround();
    return false;
  }
  for (const Bump& bump : *bumps) {
    if (bump.id < std::ssize(objects) && !objects[bump.id]->isKinematicObject())
      shoves_.emplace_back(objects[bump.id], bump.normal);
  }
  return true;
}

// Tries the places of a sunflower's spiral. It goes to each as a player would, so it never passes
// through a wall, and it leaves ground only for other ground.
void Avatar::FindPlace(std::span<Avatar* const> everyone) {
  if (!Prepare(Zone())) return;
  constexpr int kPlaces = 1024;
  constexpr int kMaxGlides = 12;
  constexpr double kGoldenAngle = 2.39996;
  const double spacing = 1.5 * rules_.player_radius;
  const glm::dquat frame = rules_.vertical.FrameAt(state_.feet);
  const glm::dvec3 drop = frame * glm::dvec3(0, -2 * rules_.player_height, 0);
  const Aabb around = bounds().Grown(spacing * std::sqrt(kPlaces));
  std::vector<const Avatar*> others;
  for (const Avatar* other : everyone) {
    if (other->has_place_ && other->bounds().Touches(around)) others.push_back(other);
  }
  const auto is_free = [&](Metres feet) {
    return std::ranges::all_of(
        others, [&](const Avatar* other) { return OverlapWith(feet, *other) == glm::dvec3(0); });
  };
  for (int i = 0, glides = 0; i < kPlaces && glides < kMaxGlides && !is_free(state_.feet); ++i) {
    const glm::dvec3 offset =
        frame * glm::dvec3(std::cos(i * kGoldenAngle), 0, std::sin(i * kGoldenAngle)) *
        (spacing * std::sqrt(i));
    if (!is_free(state_.feet + offset)) continue;
    ++glides;
    const Aabb way = bounds().Swept(offset).Grown(glm::length(drop) + glm::length(offset) / 2);
    state_.held = !colliders_.Want(way, state_.client);
    if (state_.held) return;
    const std::vector<Obstacle> terrain = TerrainIn(way);
    const auto has_ground = [&](Metres feet) {
      return glm::distance(Glide(feet, drop, rules_, terrain), feet + drop) > Surroundings::kSkin;
    };
    const Metres reached = Glide(state_.feet, offset, rules_, terrain);
    if (is_free(reached) && (has_ground(reached) || !has_ground(state_.feet))) Teleport(reached);
  }
  has_place_ = was_held_ = true;
}

bool Avatar::IsBuried() const {
  const glm::dvec3 up = rules_.vertical.UpAt(state_.feet);
  return std::ranges::any_of(
      std::array{rules_.player_radius, rules_.player_height - rules_.player_radius},
      [&](double height) { return IsUnderground(colliders_, state_.feet + up * height); });
}

void Avatar::LeaveTheGround() {
  const double half_height = rules_.player_height / 2;
  FreeSpaceSearch search(CapsuleAt(state_.feet, rules_).center,
                         {rules_.player_radius, half_height, rules_.player_radius});
  for (Work unpaid = 0; !search.done();) search.Step(colliders_.snapshot(), unpaid);
  const std::optional<Metres> center = search.place();
  Teleport(center ? *center - rules_.vertical.UpAt(*center) * half_height : state_.feet);
  is_entombed_ = !center;
}

std::vector<Obstacle> Avatar::TerrainIn(const Aabb& box) const {
  std::vector<Obstacle> terrain;
  AppendTerrain(colliders_, box, terrain);
  return terrain;
}

// The level move that would take this one, at `feet`, out of another.
glm::dvec3 Avatar::OverlapWith(Metres feet, const Avatar& other) const {
  const glm::dquat frame = rules_.vertical.FrameAt(state_.feet);
  glm::dvec3 apart = glm::conjugate(frame) * (feet - other.state_.feet);
  const double width = rules_.player_radius + other.rules_.player_radius;
  const double lower_height = (apart.y > 0 ? other.rules_ : rules_).player_height;
  const double between_spines = std::max(std::abs(apart.y) - (lower_height - width), 0.0);
  apart.y = 0;
  const double depth = width - std::hypot(glm::length(apart), between_spines);
  if (depth <= 0) return glm::dvec3(0);
  // Those who coincide each take a way of their own.
  const auto angle = static_cast<double>(state_.id);
  if (glm::length(apart) < Surroundings::kSkin) apart = {std::cos(angle), 0, std::sin(angle)};
  return frame * glm::normalize(apart) * (depth + Surroundings::kSkin);
}

void Avatar::Place() {
  body_.setWorldTransform(btTransform(ToBullet(rules_.vertical.FrameAt(state_.feet)),
                                      ToBullet(CapsuleAt(state_.feet, rules_).center)));
}

void Avatar::SetInBullet(bool is_in) {
  if (std::exchange(is_in_bullet_, is_in) == is_in) return;
  is_in ? bullet_.addRigidBody(&body_, kPlayerGroup, kBodyGroup) : bullet_.removeRigidBody(&body_);
}

}  // namespace karst::inline physics
