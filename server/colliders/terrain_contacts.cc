#include "server/colliders/terrain_contacts.h"

namespace karst::inline colliders {
namespace {

constexpr double kOnEdge = 1e-4;

bool HasOnItsRim(const Triangle& t, Metres point) {
  for (int i = 0; i < 3; ++i) {
    const glm::dvec3 edge = t[(i + 1) % 3] - t[i];
    const double along = std::clamp(glm::dot(point - t[i], edge) / glm::dot(edge, edge), 0.0, 1.0);
    if (glm::distance(t[i] + edge * along, point) < kOnEdge) return true;
  }
  return false;
}

// At a true ridge or peak, no ground around the contact rises further along its normal.
bool IsGhost(const ColliderSet& colliders, Metres point, glm::dvec3 normal) {
  for (const Triangle& t : colliders.TrianglesIn(Aabb{point, point}.Grown(kOnEdge))) {
    if (!HasOnItsRim(t, point)) continue;
    for (const Metres& corner : t) {
      const glm::dvec3 offset = corner - point;
      if (glm::dot(offset, normal) > 1e-3 * glm::length(offset) + kOnEdge) return true;
    }
  }
  return false;
}

// Bullet makes the convex object the first of a convex and concave pair. False to drop the contact.
bool Mend(btManifoldPoint& contact, const btCollisionObject& body, const btCollisionObject& ground,
          const ColliderSet& colliders) {
  const Triangle triangle =
      static_cast<Collider*>(ground.getUserPointer())->triangle(contact.m_index1);
  const glm::dvec3 face = NormalOf(triangle);
  const glm::dvec3 normal = FromBullet(contact.m_normalWorldOnB);
  const double alignment = glm::dot(normal, face);
  if (alignment > 1 - 1e-9) return true;
  if (alignment > 0 && !IsGhost(colliders, FromBullet(contact.m_positionWorldOnB), normal))
    return true;

  // A round body has its true contact on the next triangle. A box may be resting on this one.
  const Metres center = FromBullet(body.getWorldTransform().getOrigin());
  if (!body.getCollisionShape()->isPolyhedral() || glm::dot(center - triangle[0], face) < 0) {
    return false;
  }
  contact.m_normalWorldOnB = ToBullet(face);
  contact.m_positionWorldOnB = contact.m_positionWorldOnA - ToBullet(face * contact.m_distance1);
  contact.m_localPointB = ground.getWorldTransform().invXform(contact.m_positionWorldOnB);
  return true;
}

}  // namespace

void MendTerrainContacts(btDispatcher& dispatcher, const ColliderSet& colliders) {
  for (int m = 0; m < dispatcher.getNumManifolds(); ++m) {
    btPersistentManifold& manifold = *dispatcher.getManifoldByIndexInternal(m);
    const btCollisionObject& body = *manifold.getBody0();
    const btCollisionObject& ground = *manifold.getBody1();
    if (!ground.getCollisionShape()->isConcave() || !body.isActive()) continue;
    for (int i = manifold.getNumContacts() - 1; i >= 0; --i) {
      btManifoldPoint& contact = manifold.getContactPoint(i);
      // Contacts that continuous collision predicts are new, and name no triangle.
      if (contact.getLifeTime() == 0) continue;
      if (!Mend(contact, body, ground, colliders)) manifold.removeContactPoint(i);
    }
  }
}

}  // namespace karst::inline colliders
