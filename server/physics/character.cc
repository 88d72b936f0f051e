#include "server/physics/character.h"

#include "karst/motion/rules.h"

namespace karst {
namespace {

using namespace rules;

constexpr glm::dvec3 kUp(0, 1, 0);
constexpr int kMaxSlides = 5;
constexpr int kMaxPushes = 12;
// Lengths below the first, and products of two below the second, are rounding and mean nothing.
constexpr double kNoLength = 1e-6;
constexpr double kNoArea = 1e-12;
constexpr double kNoSpeed = 1e-9;
// A surface whose normal rises less than this is a wall, and no side of a crease to stand in.
constexpr double kLeastRise = 0.01;
// How far down a steep face the other side of a crease is looked for.
constexpr double kCreaseProbe = 0.02;
// The ground may fall away by this much more than the steepest slope, and still be followed.
constexpr double kGroundSnap = 0.1;
// A step needs a tread that reaches this far past the capsule's centre, and is this much higher.
constexpr double kLeastTread = 0.1;
constexpr double kLeastStep = 0.005;
// Coming down from a step, the capsule goes this far below where it started, to be sure of a hit.
constexpr double kStepOvershoot = 0.01;
// This near to the capsule's spine, a triangle no longer tells which way is out.
constexpr double kSpineClearance = 1e-3;
// An overlap of this depth that cannot be undone is a snug fit, not a burial.
constexpr double kSnugFit = 0.02;

glm::dvec3 Level(glm::dvec3 v) { return {v.x, 0, v.z}; }

glm::dvec3 Limited(glm::dvec3 v, double most) {
  const double length = glm::length(v);
  return length > most ? v * (most / length) : v;
}

// Takes out the part of `v` that goes into a surface.
glm::dvec3 Clip(glm::dvec3 v, glm::dvec3 normal) {
  return v - normal * std::min(glm::dot(v, normal), 0.0);
}

bool IsWalkable(const Gap& gap) { return gap.normal.y >= std::cos(kMaxSlope); }

class Mover {
 public:
  Mover(Character& character, const Surroundings& surroundings)
      : c_(character), world_(surroundings) {}

  std::vector<Gap> TakeBumps() { return std::move(bumps_); }

  // Through the air. Unless `flying`, it lands on ground that can bear it.
  void Drift(bool flying) {
    c_.grounded = false;
    double time = kTickSeconds;
    std::optional<glm::dvec3> last_normal;
    for (int slide = 0; slide < kMaxSlides; ++slide) {
      const auto hit = Advance(c_.feet, c_.velocity * time);
      if (!hit) return;
      bumps_.push_back(hit->gap);
      time *= 1 - hit->fraction;
      if (!flying && Bears(hit->gap)) {
        Land(hit->gap);
        return Walk(time);
      }
      glm::dvec3 normal = hit->gap.normal;
      // Running at a steep slope must not carry a player up it.
      if (!flying && Clip(c_.velocity, normal).y > std::max(c_.velocity.y, 0.0) && normal.y > 0) {
        c_.velocity = Clip(c_.velocity, glm::normalize(Level(normal)));
      }
      c_.velocity = Clip(c_.velocity, normal);
      if (last_normal && glm::dot(c_.velocity, *last_normal) < -kNoSpeed) {
        const glm::dvec3 crease = glm::cross(normal, *last_normal);
        c_.velocity =
            crease * glm::dot(c_.velocity, crease) / std::max(glm::dot(crease, crease), kNoArea);
      }
      last_normal = normal;
    }
  }

  // Along the ground, keeping the level speed on slopes.
  void Walk(double time) {
    glm::dvec3 rest = Level(c_.velocity) * time;
    const glm::dvec3 wanted = rest;
    const double drop = glm::length(rest) * std::tan(kMaxSlope) + kGroundSnap;
    for (int slide = 0; slide < kMaxSlides && glm::dot(rest, wanted) > kNoArea; ++slide) {
      const auto hit = Advance(c_.feet, rest);
      if (!hit) break;
      bumps_.push_back(hit->gap);
      rest = Level(rest) * (1 - hit->fraction);
      const glm::dvec3 normal = hit->gap.normal;
      if (IsWalkable(hit->gap)) {
        rest.y = std::max(-glm::dot(rest, normal) / normal.y, 0.0);
      } else if (StepUp(rest)) {
        return;
      } else if (glm::length(Level(normal)) > kNoLength) {
        rest = Clip(rest, glm::normalize(Level(normal)));
        c_.velocity = Clip(c_.velocity, glm::normalize(Level(normal)));
      }
    }
    FollowGround(drop);
  }

 private:
  // Moves `position` as far as it can go.
  std::optional<SweepHit> Advance(Metres& position, glm::dvec3 motion) const {
    const auto hit = world_.Sweep(position, motion);
    position += motion * (hit ? hit->fraction : 1);
    return hit;
  }

  // Level enough, or one side of a crease that is.
  bool Bears(const Gap& gap) const {
    if (IsWalkable(gap)) return true;
    if (gap.normal.y < kLeastRise) return false;
    const auto other = world_.Sweep(c_.feet, glm::normalize(Clip(-kUp, gap.normal)) * kCreaseProbe);
    if (!other) return false;
    const glm::dvec3 crease = glm::cross(gap.normal, other->gap.normal);
    return IsWalkable(other->gap) ||
           (glm::dot(Level(gap.normal), Level(other->gap.normal)) < 0 &&
            std::abs(crease.y) < glm::length(crease) * std::sin(kMaxSlope));
  }

  void Land(const Gap& gap) {
    c_.grounded = true;
    c_.velocity.y = 0;
    c_.floor = IsWalkable(gap) ? gap.point.y : c_.feet.y;
  }

  void FollowGround(double drop) {
    const Metres before = c_.feet;
    const auto hit = Advance(c_.feet, -kUp * drop);
    if (hit && Bears(hit->gap)) return Land(hit->gap);
    c_.feet = before;
    c_.grounded = false;
  }

  // Lifts the capsule over a ledge, if a little farther on there is low ground to stand on.
  bool StepUp(glm::dvec3 motion) {
    if (glm::length(motion) < kNoLength) return false;
    Metres raised = c_.feet;
    Advance(raised, kUp * kStepHeight);
    const glm::dvec3 fall = -kUp * (raised.y - c_.feet.y + kStepOvershoot);

    Metres probe = raised;
    Advance(probe, glm::normalize(motion) * (kPlayerRadius + kLeastTread));
    const auto tread = Advance(probe, fall);
    if (!tread || !IsWalkable(tread->gap) || probe.y < c_.feet.y + kLeastStep ||
        tread->gap.point.y > c_.floor + kStepHeight) {
      return false;
    }
    if (Advance(raised, motion)) return false;
    const auto perch = Advance(raised, fall);
    c_.feet = raised;
    if (perch && IsWalkable(perch->gap)) Land(perch->gap);
    return true;
  }

  Character& c_;
  const Surroundings& world_;
  std::vector<Gap> bumps_;
};

}  // namespace

glm::dvec3 Steer(const Character& character, const Intent& intent) {
  glm::dvec3 velocity = character.velocity;
  if (intent.fly) {
    const glm::dvec3 wanted = Limited(intent.move, 1) * kFlySpeed * (intent.run ? kFlyBoost : 1);
    return velocity + Limited(wanted - velocity, kFlyAcceleration * kTickSeconds);
  }
  const glm::dvec3 wanted = Limited(Level(intent.move), 1) * (intent.run ? kRunSpeed : kWalkSpeed);
  const double acceleration = character.grounded ? kGroundAcceleration : kAirAcceleration;
  velocity += Limited(wanted - Level(velocity), acceleration * kTickSeconds);
  if (character.grounded) {
    velocity.y = intent.jump ? kJumpSpeed : 0;
  } else {
    velocity.y = std::max(velocity.y - kGravity * kTickSeconds, -kMaxFallSpeed);
  }
  return velocity;
}

bool Depenetrate(Character& character, const Surroundings& surroundings) {
  Metres feet = character.feet;
  for (int round = 0; round < kMaxPushes; ++round) {
    const std::optional<Gap> gap = surroundings.DeepestInTerrain(feet);
    if (!gap) {
      character.feet = feet;
      return true;
    }
    const double depth = Surroundings::kSkin - gap->distance;
    feet += IsWalkable(*gap) ? kUp * (depth / gap->normal.y) : gap->normal * depth;
    if (gap->distance < kSpineClearance - kPlayerRadius ||
        glm::distance(feet, character.feet) > kMoveMargin) {
      break;
    }
  }
  const std::optional<Gap> left = surroundings.DeepestInTerrain(character.feet);
  return left->distance > -kSnugFit;
}

std::vector<Gap> Move(Character& character, const Intent& intent,
                      const Surroundings& surroundings) {
  character.velocity = Steer(character, intent);
  Mover mover(character, surroundings);
  if (character.grounded && !intent.fly && !intent.jump) {
    mover.Walk(kTickSeconds);
  } else {
    mover.Drift(intent.fly);
  }
  return mover.TakeBumps();
}

}  // namespace karst
