#include "server/colliders/obstacles.h"

#include <algorithm>

namespace karst::inline colliders {
namespace {

bool IsBoxAround(const btCollisionObject& object, Metres point) {
  const btCollisionShape& shape = *object.getCollisionShape();
  return shape.getShapeType() == BOX_SHAPE_PROXYTYPE &&
         static_cast<const btBoxShape&>(shape).isInside(
             object.getWorldTransform().invXform(ToBullet(point)), /*tolerance=*/0);
}

}  // namespace

void AppendTerrain(const ColliderSet& colliders, const Aabb& box, std::vector<Obstacle>& out) {
  colliders.ForEachTriangleIn(
      box, [&](const Collider& collider, int index) { out.push_back({collider.triangle(index)}); });
}

Aabb BoundsOf(const btCollisionObject& object) {
  btVector3 min;
  btVector3 max;
  object.getCollisionShape()->getAabb(object.getWorldTransform(), min, max);
  return {FromBullet(min), FromBullet(max)};
}

std::vector<const btCollisionObject*> BodiesIn(btCollisionWorld& bullet, const Aabb& box,
                                               int groups) {
  struct Collector : btBroadphaseAabbCallback {
    bool process(const btBroadphaseProxy* proxy) override {
      if ((proxy->m_collisionFilterGroup & groups) != 0)
        objects.push_back(static_cast<const btCollisionObject*>(proxy->m_clientObject));
      return true;
    }
    std::vector<const btCollisionObject*> objects;
    int groups = 0;
  } collector;
  collector.groups = groups;
  bullet.getBroadphase()->aabbTest(ToBullet(box.min), ToBullet(box.max), collector);
  return std::move(collector.objects);
}

void KeepNearest(std::vector<const btCollisionObject*>& objects, Metres center) {
  constexpr std::size_t kMost = 16;
  if (objects.size() > kMost) {
    std::vector<std::pair<double, const btCollisionObject*>> ranked;
    ranked.reserve(objects.size());
    for (const btCollisionObject* object : objects) {
      const Aabb box = BoundsOf(*object);
      ranked.emplace_back(Aabb{box.min, box.max}.DistanceTo(center), object);
    }
    std::ranges::nth_element(ranked, ranked.begin() + kMost, {}, [](auto& r) { return r.first; });
    objects.resize(kMost);
    for (std::size_t i = 0; i < kMost; ++i) objects[i] = ranked[i].second;
  }
  std::erase_if(objects,
                [&](const btCollisionObject* object) { return IsBoxAround(*object, center); });
}

void AppendObstacles(const btCollisionObject& object, int id, std::vector<Obstacle>& out) {
  const auto placed = [&](glm::dvec3 local) {
    return FromBullet(object.getWorldTransform() * ToBullet(local));
  };
  const btCollisionShape* shape = object.getCollisionShape();
  if (const auto* capsule = dynamic_cast<const btCapsuleShape*>(shape)) {
    const glm::dvec3 end(0, capsule->getHalfHeight(), 0);
    out.push_back({{placed(-end), placed(end), placed(end)}, capsule->getRadius(), id});
  } else if (const auto* ball = dynamic_cast<const btSphereShape*>(shape)) {
    const glm::dvec3 center = placed(glm::dvec3(0));
    out.push_back({{center, center, center}, ball->getRadius(), id});
  } else {
    const glm::dvec3 half =
        FromBullet(dynamic_cast<const btBoxShape&>(*shape).getHalfExtentsWithMargin());
    AppendBox(placed(glm::dvec3(0)), FromBullet(object.getWorldTransform().getRotation()), half, id,
              out);
  }
}

}  // namespace karst::inline colliders
