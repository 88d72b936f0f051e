#include "server/physics/obstacles.h"

#include <algorithm>

namespace karst {
namespace {

bool IsBoxAround(const btCollisionObject& object, Metres point) {
  const btCollisionShape& shape = *object.getCollisionShape();
  return shape.getShapeType() == BOX_SHAPE_PROXYTYPE &&
         static_cast<const btBoxShape&>(shape).isInside(
             object.getWorldTransform().invXform(ToBullet(point)), /*tolerance=*/0);
}

}  // namespace

std::vector<Obstacle> TerrainIn(const ColliderSet& colliders, const Aabb& box) {
  const std::vector<Triangle> triangles = colliders.TrianglesIn(box);
  std::vector<Obstacle> obstacles;
  obstacles.reserve(triangles.size());
  for (const Triangle& triangle : triangles) obstacles.push_back({triangle});
  return obstacles;
}

std::vector<const btCollisionObject*> ObjectsIn(btCollisionWorld& bullet, const Aabb& box,
                                                const btCollisionObject& self) {
  struct Collector : btBroadphaseAabbCallback {
    bool process(const btBroadphaseProxy* proxy) override {
      if (proxy->m_collisionFilterGroup != kTerrainGroup && proxy->m_clientObject != self) {
        objects.push_back(static_cast<const btCollisionObject*>(proxy->m_clientObject));
      }
      return true;
    }
    const btCollisionObject* self = nullptr;
    std::vector<const btCollisionObject*> objects;
  } collector;
  collector.self = &self;
  bullet.getBroadphase()->aabbTest(ToBullet(box.min), ToBullet(box.max), collector);
  return std::move(collector.objects);
}

void KeepNearest(std::vector<const btCollisionObject*>& objects, Metres center) {
  constexpr std::size_t kMost = 16;
  const auto kept = objects.begin() + std::min(objects.size(), kMost);
  std::ranges::nth_element(objects, kept, {}, [&](const btCollisionObject* object) {
    const btBroadphaseProxy& proxy = *object->getBroadphaseHandle();
    return CellBox{FromBullet(proxy.m_aabbMin), FromBullet(proxy.m_aabbMax)}.DistanceTo(center);
  });
  objects.erase(kept, objects.end());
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
    for (int axis = 0; axis < 3; ++axis) {
      for (const double side : {-1, 1}) {
        const auto corner = [&](double u, double v) {
          glm::dvec3 signs(side);
          signs[(axis + 1) % 3] = u * side;
          signs[(axis + 2) % 3] = v;
          return placed(signs * half);
        };
        out.push_back({{corner(-1, -1), corner(1, -1), corner(1, 1)}, 0, id});
        out.push_back({{corner(-1, -1), corner(1, 1), corner(-1, 1)}, 0, id});
      }
    }
  }
}

}  // namespace karst
