#include "server/bodies/narrow_phase.h"

#include <BulletCollision/CollisionDispatch/btCollisionObjectWrapper.h>

#include <algorithm>
#include <span>

namespace karst::inline bodies {
namespace {

// Stands in for a collider's shape, with only the triangles that were chosen for one body.
class ChosenTriangles : public btEmptyShape {
 public:
  ChosenTriangles(const Collider& collider, std::span<const NearTriangle> triangles)
      : collider_(collider), triangles_(triangles) {
    // Not CUSTOM_CONCAVE_SHAPE_TYPE, which Bullet takes for its own distance field.
    m_shapeType = FAST_CONCAVE_MESH_PROXYTYPE;
  }

  void processAllTriangles(btTriangleCallback* callback, const btVector3&,
                           const btVector3&) const override {
    for (const auto& [collider, index] : triangles_) {
      if (collider != &collider_) continue;
      callback->processTriangle(collider_.LocalCorners(index).data(), /*partId=*/0, index);
    }
  }

 private:
  const Collider& collider_;
  std::span<const NearTriangle> triangles_;
};

const btCollisionObject& ObjectOf(const btBroadphaseProxy& proxy) {
  return *static_cast<const btCollisionObject*>(proxy.m_clientObject);
}

// Null unless it is a moving body.
Contacts* ContactsOf(const btBroadphaseProxy& proxy) {
  if (proxy.m_collisionFilterGroup != kBodyGroup) return nullptr;
  return static_cast<Contacts*>(ObjectOf(proxy).getUserPointer());
}

struct Outcome {
  int points = 0;
  bool deep = false;
};

// As Bullet's own callback, but `b` has the shape given.
Outcome Collide(const btCollisionObject& a, const btCollisionObject& b,
                const btCollisionShape& shape_of_b, btBroadphasePair& pair,
                btCollisionDispatcher& dispatcher, const btDispatcherInfo& info) {
  const btCollisionObjectWrapper first(nullptr, a.getCollisionShape(), &a, a.getWorldTransform(),
                                       -1, -1);
  const btCollisionObjectWrapper second(nullptr, &shape_of_b, &b, b.getWorldTransform(), -1, -1);
  if (pair.m_algorithm == nullptr) {
    pair.m_algorithm =
        dispatcher.findAlgorithm(&first, &second, nullptr, BT_CONTACT_POINT_ALGORITHMS);
  }
  btManifoldResult result(&first, &second);
  result.setPersistentManifold(nullptr);
  pair.m_algorithm->processCollision(&first, &second, info, &result);

  Outcome outcome;
  const btPersistentManifold* manifold = result.getPersistentManifold();
  if (manifold != nullptr) outcome.points = manifold->getNumContacts();
  for (int i = 0; i < outcome.points; ++i) {
    outcome.deep = outcome.deep || manifold->getContactPoint(i).getDistance() < -kBoxSkin;
  }
  return outcome;
}

// Drops the contacts that a pair has kept from earlier ticks.
void Forget(btBroadphasePair& pair, btCollisionDispatcher& dispatcher) {
  if (pair.m_algorithm == nullptr) return;
  pair.m_algorithm->~btCollisionAlgorithm();
  dispatcher.freeCollisionAlgorithm(std::exchange(pair.m_algorithm, nullptr));
}

void CollideWithGround(const btBroadphaseProxy& body, const btBroadphaseProxy& ground,
                       btBroadphasePair& pair, btCollisionDispatcher& dispatcher,
                       const btDispatcherInfo& info) {
  Contacts& contacts = *ContactsOf(body);
  const ChosenTriangles shape(*static_cast<const Collider*>(ObjectOf(ground).getUserPointer()),
                              contacts.triangles);
  const Outcome outcome = Collide(ObjectOf(body), ObjectOf(ground), shape, pair, dispatcher, info);
  contacts.supported = contacts.supported || outcome.points > 0;
  contacts.work += 2 * cost::kGlance + outcome.points * cost::kContact;
}

// Bullet has a formula for two of a kind, and needs its general method for the rest.
Work CostOfTest(const btCollisionObject& a, const btCollisionObject& b, const Outcome& outcome) {
  const bool alike = a.getCollisionShape()->getShapeType() == b.getCollisionShape()->getShapeType();
  if (alike) return cost::kTest / 2;
  return outcome.deep ? cost::kDeepTest : cost::kTest;
}

}  // namespace

void CollidePair(btBroadphasePair& pair, btCollisionDispatcher& dispatcher,
                 const btDispatcherInfo& info) {
  const btBroadphaseProxy& first = *pair.m_pProxy0;
  const btBroadphaseProxy& second = *pair.m_pProxy1;
  if (first.m_collisionFilterGroup == kTerrainGroup)
    return CollideWithGround(second, first, pair, dispatcher, info);
  if (second.m_collisionFilterGroup == kTerrainGroup)
    return CollideWithGround(first, second, pair, dispatcher, info);

  const std::array sides = {ContactsOf(first), ContactsOf(second)};
  const auto has_room = [](const Contacts* side) {
    return side != nullptr && side->touching < kMaxTouching;
  };
  Work work = 2 * cost::kGlance;
  Outcome outcome;
  // Bullet keeps a pair for a while after its bounds have parted.
  if (std::ranges::any_of(sides, has_room) &&
      TestAabbAgainstAabb2(first.m_aabbMin, first.m_aabbMax, second.m_aabbMin, second.m_aabbMax)) {
    const btCollisionObject& a = ObjectOf(first);
    const btCollisionObject& b = ObjectOf(second);
    outcome = Collide(a, b, *b.getCollisionShape(), pair, dispatcher, info);
    work += CostOfTest(a, b, outcome) + outcome.points * cost::kContact;
  } else {
    Forget(pair, dispatcher);
  }
  const bool shared = sides[0] != nullptr && sides[1] != nullptr;
  for (Contacts* side : sides) {
    if (side == nullptr) continue;
    side->work += shared ? work / 2 : work;
    if (outcome.points == 0) continue;
    ++side->touching;
    side->supported = true;
  }
}

}  // namespace karst::inline bodies
