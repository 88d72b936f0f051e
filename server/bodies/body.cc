#include "server/bodies/body.h"

#include "karst/motion/rules.h"
#include "server/colliders/obstacles.h"

namespace karst::inline bodies {
namespace {

using namespace rules;

// The radius of the largest ball that fits inside.
double InnerRadius(const BodyShape& shape) {
  const glm::dvec3 s = shape.size;
  return shape.kind == BodyShape::Kind::kBox ? std::min({s.x, s.y, s.z}) : s.x;
}

btRigidBody::btRigidBodyConstructionInfo Describe(const BodyState& state, double mass,
                                                  btConvexShape& shape) {
  btVector3 inertia;
  shape.calculateLocalInertia(mass, inertia);
  btRigidBody::btRigidBodyConstructionInfo info(mass, nullptr, &shape, inertia);
  info.m_startWorldTransform = btTransform(ToBullet(state.rotation), ToBullet(state.position));
  info.m_friction = 0.7;
  info.m_restitution = state.shape.kind == BodyShape::Kind::kSphere ? 0.4 : 0.1;
  // Stands in for rolling resistance, which in Bullet makes balls judder on triangle meshes.
  info.m_angularDamping = 0.4;
  info.m_linearSleepingThreshold = 0.1;
  info.m_angularSleepingThreshold = 0.4;
  return info;
}

}  // namespace

std::unique_ptr<btConvexShape> MakeShape(const BodyShape& shape) {
  switch (shape.kind) {
    case BodyShape::Kind::kSphere:
      return std::make_unique<btSphereShape>(shape.size.x);
    case BodyShape::Kind::kBox:
      return std::make_unique<btBoxShape>(ToBullet(shape.size));
    case BodyShape::Kind::kCapsule:
      return std::make_unique<btCapsuleShape>(shape.size.x, 2 * shape.size.y);
    case BodyShape::Kind::kNone:
      break;
  }
  return nullptr;
}

Body::Body(btDiscreteDynamicsWorld& bullet, BodyState state, double mass, ClientId client)
    : bullet_(bullet),
      state_(std::move(state)),
      mass_(mass),
      client_(client),
      shape_(MakeShape(state_.shape)),
      body_(Describe(state_, mass, *shape_)) {
  SetTag(body_, state_.id);
  body_.setUserPointer(static_cast<Contacts*>(this));
  anchor_ = {body_.getWorldTransform(), bounds()};
}

Body::~Body() {
  if (presence_ != Presence::kAbsent) bullet_.removeRigidBody(&body_);
}

std::vector<Body*> Body::AllIn(btDiscreteDynamicsWorld& bullet, const Aabb& box) {
  std::vector<Body*> bodies;
  for (const btCollisionObject* object : BodiesIn(bullet, box))
    bodies.push_back(static_cast<Body*>(static_cast<Contacts*>(object->getUserPointer())));
  return bodies;
}

Aabb Body::bounds() const { return BoundsOf(body_); }

void Body::Wake() {
  state_.asleep = false;
  quiet_ticks_ = 0;
  body_.activate();
}

void Body::Sleep() {
  SetPresence(Presence::kFixed);
  state_.asleep = true;
  state_.held = false;
  state_.velocity = {};
  spin_.setZero();
  // Or the small moves of many wakings would add up to a stir, and a heap would never rest.
  anchor_ = {body_.getWorldTransform(), bounds()};
}

void Body::Hold() {
  if (running()) SetPresence(Presence::kFixed);
  state_.held = true;
}

void Body::SetPresence(Presence presence) {
  if (presence == presence_) return;
  if (running()) spin_ = body_.getAngularVelocity();
  if (presence_ != Presence::kAbsent) bullet_.removeRigidBody(&body_);
  presence_ = presence;

  const double mass = running() ? mass_ : 0;  // To Bullet, what has no mass is fixed.
  btVector3 inertia;
  shape_->calculateLocalInertia(mass, inertia);
  body_.setMassProps(mass, inertia);
  body_.setLinearVelocity(ToBullet(running() ? state_.velocity : glm::dvec3(0)));
  body_.setAngularVelocity(running() ? spin_ : btVector3(0, 0, 0));
  body_.setCenterOfMassTransform(body_.getWorldTransform());
  body_.forceActivationState(running() ? ACTIVE_TAG : ISLAND_SLEEPING);
  body_.setDeactivationTime(0);
  static_cast<Contacts&>(*this) = {};
  overlapping_ = 0;
  if (running()) {
    bullet_.addRigidBody(
        &body_, kBodyGroup,
        kTerrainGroup | kTrunkGroup | kPlayerGroup | kBodyGroup | kFixedBodyGroup | kPropGroup);
  } else {
    bullet_.addRigidBody(&body_, kFixedBodyGroup, kBodyGroup);
  }
}

bool Body::NoticeEdits(const ColliderSet& colliders, Work& spent) {
  const Revision seen = std::exchange(edits_seen_, colliders.snapshot().revision());
  if (seen == edits_seen_) return false;
  spent += cost::kEditCheck;
  if (colliders.LastChangeNear(bounds()) <= seen) return false;
  may_be_buried_ = true;
  ticks_to_field_check_ = 0;
  return true;
}

Body::Readiness Body::Prepare(ColliderSet& colliders, Work limit, Work& spent) {
  const Snapshot& snapshot = colliders.snapshot();
  const Aabb box = bounds();
  const auto start_search = [&] { search_.emplace(state_.position, (box.max - box.min) * 0.5); };
  if (NoticeEdits(colliders, spent)) Wake();
  if (!search_ && ticks_to_field_check_ == 0) {
    ticks_to_field_check_ = kTicksPerFieldCheck;
    if (IsDeepInField(colliders, state_.position, spent)) start_search();
  }
  if (!search_) {
    // A bounce can send it any way, and a blow can speed it up.
    const Aabb needed = box.Grown(glm::length(state_.velocity) * kTickSeconds + 1);
    if (!colliders.Rent(needed, client_, spent)) return Readiness::kRefused;
    colliders.RentAhead(box, state_.velocity, client_, spent);
    if (!colliders.Has(needed)) return Readiness::kLoading;
    if (!std::exchange(may_be_buried_, false)) return Readiness::kReady;
    spent += cost::kTest + CostOfProbe(snapshot, state_.position);
    if (!IsUnderground(colliders, state_.position)) return Readiness::kReady;
    start_search();
  }
  ContinueSearch(snapshot, limit, spent);
  return Readiness::kSearching;
}

void Body::ContinueSearch(const Snapshot& snapshot, Work limit, Work& spent) {
  do {
    search_->Step(snapshot, spent);
  } while (!search_->done() && spent < limit);
  if (!search_->done()) return;
  const std::optional<Metres> place = std::exchange(search_, std::nullopt)->place();
  may_be_buried_ = true;
  ticks_to_field_check_ = 0;
  if (place) {
    MoveTo(*place, {});
    anchor_ = {body_.getWorldTransform(), bounds()};
    quiet_ticks_ = 0;
  } else {
    Sleep();  // Until an edit makes room.
  }
}

Aabb Body::Reach() const {
  const Aabb ahead = bounds().Swept(state_.velocity * (2 * kTickSeconds));
  return Aabb{glm::min(ahead.min, anchor_.bounds.min), glm::max(ahead.max, anchor_.bounds.max)}
      .Grown(kRestingGap);
}

bool Body::TakeStir(double slack) {
  const Metres next = state_.position + state_.velocity * kTickSeconds;
  const double turn = body_.getOrientation().angleShortestPath(anchor_.pose.getRotation());
  const double drift = glm::distance(next, FromBullet(anchor_.pose.getOrigin())) +
                       turn * shape_->getAngularMotionDisc();
  if (drift < slack) return false;
  anchor_ = {body_.getWorldTransform(), bounds()};
  quiet_ticks_ = 0;
  return true;
}

void Body::BeforeStep(const ColliderSet& colliders, std::span<Body* const> neighbours,
                      Work& spent) {
  spent += cost::kBody;
  if (!running()) spent += cost::kThaw + std::ssize(neighbours) * cost::kGlance;
  SetPresence(Presence::kMoving);
  FeelGravity(colliders.rules());
  state_.held = false;
  --ticks_to_field_check_;

  const Aabb box = bounds();
  const Work overlapping = std::ranges::count_if(
      neighbours, [&](const Body* other) { return other != this && other->bounds().Touches(box); });
  const Work newcomers = std::max<Work>(overlapping - std::exchange(overlapping_, overlapping), 0);
  forecast_ = std::exchange(work, 0) + newcomers * cost::kTest +
              std::min<Work>(newcomers, kMaxTouching) * MANIFOLD_CACHE_SIZE * cost::kContact;
  spent += forecast_;
  touching = 0;
  supported = false;
  triangles = TrianglesNear(colliders, state_, box,
                            shape_->getContactBreakingThreshold(gContactBreakingThreshold), spent);
  PlanSweep(colliders, std::ssize(neighbours), overlapping, spent);
}

// Water lifts a body by the share of its height that is under, and slows it.
void Body::FeelGravity(const MotionRules& rules) {
  constexpr double kWaterDensity = 1000;
  constexpr double kMostLift = 10;  // Times its weight. More would fling a light body out.
  constexpr double kDrag = 2.5;     // A second.
  const glm::dvec3 up = rules.vertical.UpAt(state_.position);
  double lift = 0;
  if (const double depth = rules.DepthAt(state_.position);
      depth > -shape_->getAngularMotionDisc()) {
    const btVector3 own_up = ToBullet(glm::conjugate(state_.rotation) * up);
    const double half = shape_->localGetSupportingVertex(own_up).dot(own_up);
    const double share = std::clamp((depth + half) / (2 * half), 0.0, 1.0);
    lift = share * std::min(kWaterDensity * state_.shape.Volume() / mass_, kMostLift);
    const double kept = std::exp(-kDrag * std::max(share, lift) * kTickSeconds);
    body_.setLinearVelocity(body_.getLinearVelocity() * kept);
    body_.setAngularVelocity(body_.getAngularVelocity() * kept);
  }
  is_in_water_ = lift > 0;
  body_.setGravity(ToBullet(up * ((lift - 1) * rules.gravity)));
}

// Continuous collision sweeps a ball along a fast body's path, against all that is near it.
void Body::PlanSweep(const ColliderSet& colliders, Work neighbours, Work overlapping, Work& spent) {
  // In a crowd it does without. AfterStep still keeps it out of the ground.
  constexpr Work kMaxNeighbours = 128;
  constexpr double kMaxRadiusInCells = 4;
  const bool crowded = overlapping > kMaxTouching || neighbours > kMaxNeighbours;
  const double inner = InnerRadius(state_.shape);
  // A little smaller than the body, so that it clears ground that the body is only rolling on.
  const double radius = std::min(inner * 0.8, kMaxRadiusInCells * colliders.cell_size());
  body_.setCcdMotionThreshold(crowded ? 0 : inner / 2);
  body_.setCcdSweptSphereRadius(radius);

  const glm::dvec3 motion = state_.velocity * kTickSeconds;
  if (crowded || glm::length(motion) < inner / 2) return;
  const Aabb path = Aabb{state_.position, state_.position}.Swept(motion).Grown(radius);
  spent += (std::ssize(colliders.TrianglesIn(path)) + neighbours) * cost::kSweep +
           overlapping * cost::kDeepTest;
}

void Body::AfterStep(const ColliderSet& colliders, Work& spent) {
  spent += work - forecast_;
  TakeMove(colliders);
  ++quiet_ticks_;
  if (body_.getActivationState() == ISLAND_SLEEPING) Sleep();
}

void Body::TakeMove(const ColliderSet& colliders) {
  const Metres from = state_.position;
  state_.position = FromBullet(body_.getCenterOfMassPosition());
  state_.rotation = FromBullet(body_.getOrientation());
  state_.velocity = FromBullet(body_.getLinearVelocity());
  if (const double speed = glm::length(state_.velocity); speed > colliders.rules().max_fall_speed) {
    state_.velocity *= colliders.rules().max_fall_speed / speed;
    body_.setLinearVelocity(ToBullet(state_.velocity));
  }
  if (state_.position == from) return;

  // The solver can still squeeze a light body through the ground under a heavy one. So whatever
  // it does, a centre never gets to cross the surface, nor to go where that is not known.
  const std::optional<glm::dvec3> normal = FirstSurfaceBetween(colliders, from, state_.position);
  if (normal) {
    MoveTo(from, state_.velocity - *normal * std::min(glm::dot(state_.velocity, *normal), 0.0));
  } else if (!colliders.Has({state_.position, state_.position})) {
    MoveTo(from, state_.velocity);
  }
}

void Body::MoveTo(Metres position, glm::dvec3 velocity) {
  state_.position = position;
  state_.velocity = velocity;
  if (running()) body_.setLinearVelocity(ToBullet(velocity));
  body_.setCenterOfMassTransform(btTransform(body_.getOrientation(), ToBullet(position)));
  if (presence_ != Presence::kAbsent) bullet_.updateSingleAabb(&body_);
}

}  // namespace karst::inline bodies
