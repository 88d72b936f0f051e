// How an avatar gets on with a game's entities.
//
// A prop carries its rider before the rider's own steps, and apart from them. So those steps are
// what they would be on a prop that stood still, and a client can predict them exactly without
// knowing how the prop will move.
#include <ranges>

#include "server/colliders/obstacles.h"
#include "server/physics/avatar.h"

namespace karst::inline physics {
namespace {

constexpr double kGapOfATouch = 0.05;

Surroundings Beside(const btCollisionObject& object, const MotionRules& rules, Metres feet) {
  std::vector<Obstacle> obstacles;
  AppendObstacles(object, 0, obstacles);
  return {obstacles, rules, feet};
}

}  // namespace

void Avatar::YieldToProps() {
  for (const Prop* prop : near_props_) {
    if (prop->moves() && prop->state().id == state_.riding)
      Shift(prop->Carry(state_.feet) - state_.feet);
  }
  for (const Prop* prop : near_props_) {
    if (!prop->moves() || !prop->bounds().Touches(bounds())) continue;
    const Surroundings around = Beside(prop->object(), rules_, state_.feet);
    for (const Gap& gap : around.GapsWithin(glm::dvec3(0), 0) | std::views::take(1))
      Shift(around.frame() * gap.normal * (Surroundings::kSkin - gap.distance));
  }
}

// The terrain stops it, and then the prop passes through it.
void Avatar::Shift(glm::dvec3 offset) {
  const Aabb way = bounds().Grown(rules_.player_radius + rules_.step_height + glm::length(offset));
  state_.feet = Glide(state_.feet, offset, rules_, TerrainIn(way));
}

// A ride starts with standing on a prop, and lasts through a jump above it.
void Avatar::FindRide() {
  const EntityId before = std::exchange(state_.riding, 0);
  for (const Prop* prop : near_props_) {
    const bool is_the_same = prop->state().id == before;
    if ((!state_.grounded && !is_the_same) || state_.intent.fly) continue;
    const double drop = state_.grounded ? kGapOfATouch : 2 * rules_.player_height;
    if (!prop->bounds().Touches(bounds().Grown(drop))) continue;
    const Surroundings around = Beside(prop->object(), rules_, state_.feet);
    const std::optional<SweepHit> hit = around.Sweep(glm::dvec3(0), -kUp * drop);
    if (hit && hit->gap.normal.y > 0.1 && (state_.riding == 0 || prop->moves()))
      state_.riding = prop->state().id;
  }
}

void Avatar::FindTouched(std::span<const Avatar* const> neighbours) {
  const auto test = [&](const btCollisionObject& object) {
    const EntityId id = TagOf(object);
    if ((IsTheGames(id) || IsTheGames(state_.id)) &&
        BoundsOf(object).Touches(bounds().Grown(kGapOfATouch)) &&
        !Beside(object, rules_, state_.feet).GapsWithin({}, kGapOfATouch).empty())
      touched_.push_back(id);
  };
  for (const Avatar* other : neighbours) test(other->body_);
  for (const btCollisionObject* body : near_bodies_) test(*body);
  for (const Prop* prop : near_props_) test(prop->object());
}

}  // namespace karst::inline physics
