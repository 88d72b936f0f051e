#include "server/colliders/near_terrain.h"

#include "server/colliders/obstacles.h"

namespace karst::inline colliders {
namespace {

bool Holds(const Aabb& outer, const Aabb& inner) {
  return glm::min(outer.min, inner.min) == outer.min && glm::max(outer.max, inner.max) == outer.max;
}

// What `box` will cover in the next few ticks. Walking follows the ground, whatever the velocity.
Aabb Ahead(const Aabb& box, glm::dvec3 velocity) {
  constexpr double kSeconds = 0.15;
  constexpr double kMostMetres = 1;
  constexpr glm::dvec3 kMargin(0.08, 0.5, 0.08);
  const Aabb swept = box.Swept(glm::clamp(velocity * kSeconds, -kMostMetres, kMostMetres));
  return {swept.min - kMargin, swept.max + kMargin};
}

}  // namespace

bool NearTerrain::Has(const Aabb& reach, glm::dvec3 velocity) {
  if (is_there_ && Holds(wanted_, reach)) return true;
  has_copy_ = false;
  wanted_ = Ahead(reach, velocity);
  is_there_ = colliders_.Has(wanted_);
  return is_there_ || colliders_.Has(reach);
}

void NearTerrain::AppendIn(const Aabb& box, glm::dvec3 velocity, std::vector<Obstacle>& out) {
  if (!is_there_) return AppendTerrain(colliders_, box, out);
  if (!has_copy_ || !Holds(copied_, box)) {
    // The whole reach is asked for seldom, and a copy of it would slow the ticks that follow.
    if (has_copy_ &&
        glm::all(glm::greaterThan(box.max - box.min, (wanted_.max - wanted_.min) / 2.0)))
      return AppendTerrain(colliders_, box, out);
    const Aabb ahead = Ahead(box, velocity);
    copied_ = {glm::max(ahead.min, wanted_.min), glm::min(ahead.max, wanted_.max)};
    has_copy_ = true;
    triangles_.clear();
    colliders_.ForEachTriangleIn(copied_, [&](const Collider& collider, int index) {
      triangles_.push_back(collider.triangle(index));
    });
  }
  for (const Triangle& t : triangles_) {
    const Metres low = glm::min(t[0], glm::min(t[1], t[2])) - box.max;
    const Metres high = box.min - glm::max(t[0], glm::max(t[1], t[2]));
    const Metres gap = glm::max(low, high);
    if (std::max(gap.x, std::max(gap.y, gap.z)) <= 0) out.push_back({t});
  }
}

}  // namespace karst::inline colliders
