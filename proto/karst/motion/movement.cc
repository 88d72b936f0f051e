#include "karst/motion/movement.h"

#include <algorithm>

#include "karst/motion/shore.h"
#include "karst/motion/walker.h"
#include "karst/v1/simulation.pb.h"

namespace karst {
namespace {

using rules::kTickSeconds;

constexpr double kShareOfSpeed = 0.6;  // A swimmer's, of that on foot.
constexpr double kBobbing = 0.1;       // In heights. One who bobs up by less is still afloat.

glm::dvec3 Limited(glm::dvec3 v, double most) {
  const double length = glm::length(v);
  return length > most ? v * (most / length) : v;
}

// How far the feet are below where they would float, if the player is swimming.
std::optional<double> SinkingOf(const Motion& motion, const Intent& intent,
                                const MotionRules& rules) {
  const double sinking = rules.DepthAt(motion.feet) - rules.floating_depth();
  if (intent.fly || sinking <= (motion.grounded ? 0 : -kBobbing * rules.player_height))
    return std::nullopt;
  return sinking;
}

glm::dvec3 Swim(glm::dvec3 velocity, double sinking, glm::dvec3 move, const Intent& intent,
                const MotionRules& rules) {
  constexpr double kShareOfGrip = 0.2;    // Of the acceleration on the ground.
  constexpr double kDrag = 4;             // A second: what stops a dive from a cliff.
  constexpr double kBuoyancy = 3;         // Speed upward for each metre of sinking.
  constexpr double kShareOfRising = 0.5;  // Of the swimming speed, for one who does nothing.
  constexpr double kLeapingDepth = 0.05;  // In heights. From there a jump leaves the water.
  const double speed = kShareOfSpeed * (intent.run ? rules.run_speed : rules.walk_speed);
  const double rise = intent.jump ? 1 : std::clamp(move.y, -1.0, 1.0);
  glm::dvec3 wanted = Limited(Level(move), 1) * speed;
  wanted.y = rise < 0 ? rise * speed
                      : std::min(kBuoyancy * sinking, std::max(rise, kShareOfRising) * speed);
  const double acceleration =
      kShareOfGrip * rules.ground_acceleration + kDrag * glm::length(wanted - velocity);
  const double upward = velocity.y;
  velocity += Limited(wanted - velocity, acceleration * kTickSeconds);
  if (intent.jump && upward >= 0 && sinking < kLeapingDepth * rules.player_height)
    velocity.y = rules.jump_speed;
  return velocity;
}

// The velocity for the coming tick, before collisions, in a frame whose +Y is up.
glm::dvec3 Steer(const Motion& motion, const Intent& intent, const glm::dquat& to_local,
                 const MotionRules& rules) {
  glm::dvec3 velocity = to_local * motion.velocity;
  const glm::dvec3 move = to_local * intent.move;
  const bool grounded = motion.grounded;
  if (const auto sinking = SinkingOf(motion, intent, rules))
    return Swim(velocity, *sinking, move, intent, rules);
  if (intent.fly) {
    const glm::dvec3 wanted =
        Limited(move, 1) * rules.fly_speed * (intent.run ? rules.fly_boost : 1);
    return velocity + Limited(wanted - velocity, rules.fly_acceleration * kTickSeconds);
  }
  double speed = intent.run ? rules.run_speed : rules.walk_speed;
  // As high as a leap from the water goes, nobody gains more speed in the air than a swimmer has.
  const double leap =
      JumpHeight(rules) + 2 * kBobbing * rules.player_height - rules.floating_depth();
  if (!grounded && rules.DepthAt(motion.feet) > -leap)
    speed = std::clamp(glm::length(Level(velocity)), kShareOfSpeed * speed, speed);
  const glm::dvec3 wanted = Limited(Level(move), 1) * speed;
  const double acceleration = grounded ? rules.ground_acceleration : rules.air_acceleration;
  velocity += Limited(wanted - Level(velocity), acceleration * kTickSeconds);
  if (grounded) {
    velocity.y = intent.jump ? rules.jump_speed : 0;
  } else {
    velocity.y = std::max(velocity.y - rules.gravity * kTickSeconds, -rules.max_fall_speed);
  }
  return velocity;
}

// The nearest place where the capsule is clear of the terrain, if there is one close by.
std::optional<glm::dvec3> OutOfTerrain(const Surroundings& surroundings) {
  constexpr int kMaxPushes = 12;
  // As shares of the radius. Nearer to the spine than the first, a triangle no longer tells which
  // way is out. An overlap of the second that cannot be undone is a snug fit, not a burial.
  constexpr double kDeepest = 0.997;
  constexpr double kSnugFit = 0.05;
  const MotionRules& rules = surroundings.rules();
  const auto deepest = [&](glm::dvec3 feet) -> std::optional<Gap> {
    for (const Gap& gap : surroundings.GapsWithin(feet, Surroundings::kSkin / 4)) {
      if (gap.solid->id == Obstacle::kTerrain) return gap;
    }
    return std::nullopt;
  };
  glm::dvec3 feet(0);
  for (int push = 0; push < kMaxPushes; ++push) {
    const std::optional<Gap> gap = deepest(feet);
    if (!gap) return feet;
    const double depth = Surroundings::kSkin - gap->distance;
    feet += gap->normal.y >= std::cos(rules.max_slope) ? kUp * (depth / gap->normal.y)
                                                       : gap->normal * depth;
    if (-gap->distance > kDeepest * rules.player_radius ||
        glm::length(feet) > rules.player_radius + rules.step_height)
      break;
  }
  const std::optional<Gap> at_first = deepest(glm::dvec3(0));
  if (!at_first || -at_first->distance < kSnugFit * rules.player_radius) return glm::dvec3(0);
  return std::nullopt;
}

// One who is leaving the ground lands only at the end of that tick, or it might never get away.
enum class Air { kFalling, kLeaving, kFlying };

// Both ways of moving return the time that is left when the other must take over.
struct Mover {
  // Through the air, sliding along all that it has met together, until it lands.
  double Drift(double time, Air air) {
    constexpr int kMaxSlides = 6;
    motion.grounded = false;
    const glm::dvec3 wanted = motion.velocity;
    std::vector<HalfSpace> limits;
    for (int slide = 0; slide < kMaxSlides; ++slide) {
      const std::optional<SweepHit> hit = surroundings.Sweep(motion.feet, motion.velocity * time);
      motion.feet += motion.velocity * (time * (hit ? hit->fraction : 1));
      if (!hit) break;
      Note(hit->gap);
      time *= 1 - hit->fraction;
      const glm::dvec3 normal = hit->gap.normal;
      if (air == Air::kFalling && normal.y > 0 && FootingAt(surroundings, motion.feet).stands) {
        motion.grounded = true;
        motion.velocity.y = 0;
        return time;
      }
      limits.push_back({normal});
      // Running at a steep slope must not carry a player up it.
      const bool lifts = NearestWithin(wanted, limits).y > std::max(wanted.y, 0.0);
      if (air != Air::kFlying && lifts && normal.y > 0 && Level(normal) != glm::dvec3(0))
        limits.push_back({glm::normalize(Level(normal))});
      motion.velocity = NearestWithin(wanted, limits);
    }
    if (air == Air::kLeaving && FootingAt(surroundings, motion.feet).stands) {
      motion.grounded = true;
      motion.velocity.y = 0;
    }
    return 0;
  }

  // Along the ground, keeping the level speed on slopes, until it loses the ground.
  double Go(double time) {
    motion.velocity.y = 0;
    const int strides = 1 + static_cast<int>(2 * glm::length(motion.velocity) * time /
                                             surroundings.rules().player_radius);
    for (int i = 0; i < strides; ++i) {
      std::optional<Stride> stride =
          Walk(surroundings, motion.feet, motion.velocity * (time / strides));
      motion.grounded = stride.has_value();
      if (!stride) return time * (strides - i) / strides;
      motion.feet = stride->feet;
      for (HalfSpace& wall : stride->walls) wall.least = 0;
      motion.velocity = NearestWithin(motion.velocity, stride->walls);
      for (const Gap& bump : stride->bumps) Note(bump);
    }
    return 0;
  }

  void Note(const Gap& gap) {
    const int id = gap.solid->id;
    if (id != Obstacle::kTerrain && std::ranges::count(bumps, id, &Bump::id) == 0)
      bumps.push_back({id, surroundings.frame() * gap.normal});
  }

  const Surroundings& surroundings;
  Motion motion;  // In their frame.
  std::vector<Bump> bumps;
};

// The most that the player moves in the coming tick, if nothing is in the way.
double TravelOf(const Motion& motion, const Intent& intent, const MotionRules& rules) {
  const glm::dquat to_local = glm::conjugate(rules.vertical.FrameAt(motion.feet));
  return glm::length(Steer(motion, intent, to_local, rules)) * kTickSeconds;
}

Extent ReachFor(double travel, const Motion& motion, const Intent& intent,
                const MotionRules& rules) {
  Extent extent = CapsuleAt(motion.feet, rules);
  // A slope adds to the way, and a walker looks ahead for the top of a step. On a planet it may do
  // so along the box's diagonal.
  const double ahead =
      std::max(rules.player_radius + rules.step_height, kFarthestLook * rules.player_radius);
  const double look = ahead * (rules.vertical.center ? std::numbers::sqrt2 : 1);
  extent.half += look + travel / (intent.fly ? 1 : std::cos(rules.max_slope));
  // It looks higher for stairs, and a swimmer for the top of a bank.
  const double depth = rules.DepthAt(motion.feet);
  const double height =
      std::max({2.5 * rules.stair_height(), (kHighestRamp + 1) * rules.player_radius,
                MayClimbOut(depth, rules) ? depth + HighestBank(true, rules) : 0});
  extent.half += glm::abs(rules.vertical.UpAt(motion.feet)) * std::max(height - ahead, 0.0);
  return extent;
}

std::optional<std::vector<Bump>> MoveIn(Surroundings& surroundings, Motion& motion,
                                        const Intent& intent) {
  const MotionRules& rules = surroundings.rules();
  const std::optional<glm::dvec3> start = OutOfTerrain(surroundings);
  if (!start) return std::nullopt;
  surroundings.Tolerate(*start);

  const glm::dquat to_local = glm::conjugate(surroundings.frame());
  Mover mover{surroundings, {*start, Steer(motion, intent, to_local, rules)}};
  double time = kTickSeconds;
  // A swimmer glides along a deep bed as a flyer would, and lands on a shallow one.
  const bool is_afloat = SinkingOf(motion, intent, rules).value_or(0) > 0;
  const double depth = rules.DepthAt(motion.feet);
  const glm::dvec3 move = to_local * intent.move;
  std::optional<double> climb;
  if (!intent.fly && move.y > -0.5 && MayClimbOut(depth, rules))
    climb = SpeedToClimbOut(surroundings, *start, depth, Level(move), intent.jump);
  if (climb) mover.motion.velocity.y = std::max(mover.motion.velocity.y, *climb);
  if (!motion.grounded || intent.fly || intent.jump || is_afloat || climb)
    time = mover.Drift(time, intent.fly || is_afloat ? Air::kFlying : Air::kFalling);
  if (time > 0) time = mover.Go(time);
  if (time > 0) mover.Drift(time, Air::kLeaving);
  motion = {motion.feet + surroundings.frame() * mover.motion.feet,
            surroundings.frame() * mover.motion.velocity, mover.motion.grounded};
  return std::move(mover.bumps);
}

}  // namespace

Intent IntentOf(const v1::Input& input) {
  const glm::dvec3 move(input.move().x(), input.move().y(), input.move().z());
  // Scaled down first, because the length of a huge vector would overflow.
  const double largest = std::max({std::abs(move.x), std::abs(move.y), std::abs(move.z), 1.0});
  return {move / largest, input.run(), input.jump(), input.fly(),
          std::remainder(input.yaw(), 2 * std::numbers::pi)};
}

Extent CapsuleAt(glm::dvec3 feet, const MotionRules& rules) {
  const glm::dvec3 up = rules.vertical.UpAt(feet);
  return {feet + up * (rules.player_height / 2),
          glm::abs(up) * (rules.player_height / 2 - rules.player_radius) + rules.player_radius};
}

Extent ReachOf(const Motion& motion, const Intent& intent, const MotionRules& rules) {
  return ReachFor(TravelOf(motion, intent, rules), motion, intent, rules);
}

std::optional<std::vector<Bump>> Move(Motion& motion, const Intent& intent,
                                      const MotionRules& rules,
                                      std::span<const Obstacle> obstacles) {
  Surroundings surroundings(obstacles, rules, motion.feet);
  return MoveIn(surroundings, motion, intent);
}

std::optional<std::vector<Bump>> MoveAmong(Motion& motion, const Intent& intent,
                                           const MotionRules& rules, const Gather& gather) {
  const double travel = TravelOf(motion, intent, rules);
  const Extent reach = ReachFor(travel, motion, intent, rules);
  const glm::dmat3 axes = glm::mat3_cast(rules.vertical.FrameAt(motion.feet));
  // Most ticks look no further than they move, and most of the rest no further than one step.
  for (const double look : {0.0, rules.player_radius + rules.step_height}) {
    const double known = rules.player_radius + 2 * Surroundings::kTouching + travel + look;
    // An upright column of that half width, cut off by the reach.
    const glm::dvec3 column = (glm::abs(axes[0]) + glm::abs(axes[2])) * known +
                              glm::abs(axes[1]) * glm::length(reach.half);
    Surroundings narrow(gather({reach.center, glm::min(column, reach.half)}), rules, motion.feet,
                        known);
    Motion moved = motion;
    std::optional<std::vector<Bump>> bumps = MoveIn(narrow, moved, intent);
    if (narrow.is_void()) continue;
    motion = moved;
    return bumps;
  }
  return Move(motion, intent, rules, gather(reach));
}

glm::dvec3 Glide(glm::dvec3 feet, glm::dvec3 offset, const MotionRules& rules,
                 std::span<const Obstacle> obstacles) {
  Surroundings surroundings(obstacles, rules, feet);
  const glm::dvec3 start = OutOfTerrain(surroundings).value_or(glm::dvec3(0));
  surroundings.Tolerate(start);
  Mover mover{surroundings, {start, glm::conjugate(surroundings.frame()) * offset}};
  mover.Drift(1, Air::kFlying);
  return feet + surroundings.frame() * mover.motion.feet;
}

}  // namespace karst
