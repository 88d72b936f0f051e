#include "tests/support/physics/course.h"

#include <fmt/format.h>

#include "tests/support/physics/physics_rig.h"

namespace karst::test {
namespace {

constexpr glm::dvec3 kX(1, 0, 0);
constexpr glm::dvec3 kY(0, 1, 0);
constexpr glm::dvec3 kZ(0, 0, 1);

}  // namespace

class Course::Builder {
 public:
  Builder(Course& course, Random& random, double cell) : c_(course), random_(random), cell_(cell) {}

  void Build() {
    Slab(-3, 1, 0);
    for (int i = 0; i < 3; ++i) {
      (this->*std::array{&Builder::Ramp, &Builder::Ditch, &Builder::Stairs, &Builder::Wall,
                         &Builder::Door, &Builder::LowCeiling}[random_.Below(6)])();
    }
    Approach(0);
    c_.goal_ = x_;
    Forbidden();
  }

 private:
  static constexpr double kHalfWidth = 5;

  double Angle(double least, double most) { return glm::radians(random_.Between(least, most)); }
  double Side() { return random_.Below(2) == 0 ? 1 : -1; }

  void Say(const std::string& text) {
    c_.description_ += fmt::format("[at {:.1f}: {}] ", x_, text);
  }
  void Block(glm::dvec3 a, glm::dvec3 b) {
    c_.boxes_.push_back({(a + b) / 2.0, glm::abs(b - a) / 2.0});
  }
  void Slab(double from, double to, double top) {
    Block({from, top - 2.5, -kHalfWidth}, {to, top, kHalfWidth});
  }

  // The box from `a` to `b` in a frame that is turned about `pivot`.
  void Turned(glm::dvec3 pivot, const glm::dquat& turn, glm::dvec3 a, glm::dvec3 b) {
    c_.boxes_.push_back({pivot + turn * ((a + b) / 2.0), glm::abs(b - a) / 2.0, turn});
  }

  // Goes on by `length`, heading for a point well beyond at `z`. Only `share` of the speed gets
  // there.
  void Go(double length, double z, double share = 1) {
    x_ += length;
    c_.legs_.push_back({x_, {x_ + 1, 0, z}});
    c_.effort_ += length / share;
  }

  // Level ground, on which to line up with `z`.
  void Approach(double z) {
    constexpr double kLength = 5;
    Slab(x_, x_ + kLength + 0.1, y_);
    c_.effort_ += std::hypot(kLength, std::abs(z - z_) + 0.5) - kLength;
    Go(kLength, z);
    c_.legs_.back().target.x = x_ + 0.3;
    z_ = z;
  }

  void Ramp() {
    Approach(random_.Between(-1, 1));
    const double angle = Angle(10, 48) * Side();
    const double run = random_.Between(2, 5);
    const double rise = run * std::tan(angle);
    Say(fmt::format("a ramp of {:.1f} degrees", glm::degrees(angle)));
    Turned({x_, y_, 0}, glm::angleAxis(angle, kZ), {0, -2, -kHalfWidth},
           {run / std::cos(angle), 0, kHalfWidth});
    Slab(x_ - 0.1, x_ + run + 0.1, std::min(y_, y_ + rise));
    y_ += rise;
    const double drift = random_.Between(-1, 1);
    Go(run, z_ += drift, run / std::hypot(run, drift));
  }

  // Its sides close in over the floor, until only they hold the player.
  void Ditch() {
    Approach(0);
    constexpr double kLength = 12;
    const double sides = Angle(55, 68);
    Say(fmt::format("a ditch with sides of {:.1f} degrees", glm::degrees(sides)));
    Slab(x_, x_ + kLength + 3.1, y_);
    const glm::dvec3 pivot(x_ + 0.5, y_ - 2.4, 0);
    const glm::dquat climb = glm::angleAxis(glm::radians(14.0), kZ);
    for (const double side : {-1, 1})
      Turned(pivot, climb * glm::angleAxis(-side * sides, kX), {0, -2, -side},
             {kLength, 0, side * 4.5});
    Go(kLength + 3, random_.Between(-0.6, 0.6));
  }

  void Stairs() {
    Approach(0);
    const double rise = random_.Between(0.15, 0.5) * (random_.Below(4) == 0 ? -1 : 1);
    const double run = random_.Between(2 * cell_, 1.4);
    const int steps = 3 + random_.Below(3);
    const double into_wall = random_.Below(2) * Angle(5, 15);
    Say(fmt::format("{} stairs of {:.2f} by {:.2f}, {:.0f} degrees into a wall", steps, rise, run,
                    glm::degrees(into_wall)));
    const double length = steps * run;
    for (int i = 0; i < steps; ++i)
      Slab(x_ + i * run - (rise < 0 ? 0.1 : 0), x_ + (i + 1) * run + (rise < 0 ? 0 : 0.1),
           y_ + (i + 1) * rise);
    const double side = Side();
    if (into_wall > 0)
      Block({x_ - 1, y_ - 4, side * (0.6 + cell_)}, {x_ + length, y_ + 6, side * 3});
    y_ += steps * rise;
    Go(length, 0, std::pow(std::cos(into_wall), 2));
    c_.legs_.back().target = glm::dvec3(1, 0, side * std::tan(into_wall)) * 1e4;
    z_ = into_wall > 0 ? side * 0.7 : 0;
  }

  // It crosses the way at a slant, and turns the player aside.
  void Wall() {
    Approach(0);
    constexpr double kLength = 6;
    const double angle = Angle(8, 22);
    const double side = Side();
    Say(fmt::format("a wall at {:.1f} degrees", glm::degrees(angle)));
    Slab(x_, x_ + kLength + 0.1, y_);
    Turned({x_, y_, side * (0.6 + cell_)}, glm::angleAxis(side * angle, kY), {0, -1, 0},
           {kLength, 3, side * 1.5});
    Go(kLength, 0, std::pow(std::cos(angle), 2));
    c_.legs_.back().target = {1e4, 0, 0};
    z_ = -side * std::max(kLength * std::sin(angle) - 0.2 - cell_, 0.0);
  }

  void Door() {
    const double z = random_.Between(-1, 1);
    Approach(z);
    const double half = 0.5 + cell_ + random_.Between(0, 0.2);
    const double height = 1.9 + cell_ / 2 + random_.Between(0, 0.3);
    Say(fmt::format("a door of {:.2f} by {:.2f}", 2 * half, height));
    Slab(x_, x_ + 3.1, y_);
    for (const double side : {-1, 1})
      Block({x_ + 1, y_ - 1, z + side * half}, {x_ + 2, y_ + 4, side * kHalfWidth});
    Block({x_ + 1, y_ + height, -kHalfWidth}, {x_ + 2, y_ + 4, kHalfWidth});
    Go(3, z_ += random_.Between(-0.8, 0.8), 0.97);
  }

  // With a kerb under it, so that a player who rose by a whole step to get over that would not fit.
  void LowCeiling() {
    Approach(0);
    const double kerb = random_.Between(0, 0.3);
    const double height = kerb + random_.Between(1.87, 2.1);
    Say(fmt::format("a ceiling of {:.2f} over a kerb of {:.2f}", height, kerb));
    Slab(x_, x_ + 5.1, y_);
    Slab(x_ + 2, x_ + 3.5, y_ + kerb);
    Block({x_ + 0.5, y_ + height, -kHalfWidth}, {x_ + 4.5, y_ + height + 1.5, kHalfWidth});
    Go(5, 0);
  }

  // A mesher may cut a cell off a wall's top, and fill one in at its foot.
  void Forbidden() {
    Slab(x_, x_ + 6, y_);
    if (random_.Below(2) == 0) {
      const double height = kRules.step_height + 2 * cell_ + random_.Between(0.1, 1);
      Say(fmt::format("a forbidden wall of {:.2f}", height));
      Block({x_ + 2, y_ - 1, -20}, {x_ + 6, y_ + height, 20});
    } else {
      const double angle = Angle(53, 80);
      Say(fmt::format("a forbidden slope of {:.1f} degrees", glm::degrees(angle)));
      Turned({x_ + 2, y_, 0}, glm::angleAxis(angle, kZ), {-1, -2, -20}, {5, 0, 20});
    }
    c_.ceiling_past_goal_ = y_ + kRules.step_height + cell_ / 2;
    c_.legs_.push_back({INFINITY, glm::dvec3(1, 0, std::tan(Angle(-40, 40))) * 1e4});
  }

  Course& c_;
  Random& random_;
  const double cell_;
  double x_ = 0;
  double y_ = 0;
  double z_ = 0;  // About where the player is expected.
};

Course::Course(std::uint64_t seed, double cell_size, const Gravity& gravity) {
  Random random(seed);
  // On a sunflower's spiral: flat, or round a planet.
  const double turn = 2.39996 * static_cast<double>(seed);
  const double y = 1 - 2 * std::fmod(0.37 * static_cast<double>(seed) + 0.011, 1);
  const glm::dvec3 around(std::cos(turn), 0, std::sin(turn));
  origin_ = random.Point(5) +
            (gravity.center
                 ? *gravity.center + (around * std::sqrt(1 - y * y) + kY * y) * (2e4 + 40.0 * seed)
                 : around * (150 * std::sqrt(seed)));
  frame_ = gravity.FrameAt(origin_) * glm::angleAxis(random.Between(0, 7), kY);
  Builder(*this, random, cell_size).Build();
}

std::vector<Box> Course::boxes() const {
  std::vector<Box> placed;
  for (const Box& box : boxes_)
    placed.push_back({ToWorld(box.center), box.half_extents, frame_ * box.rotation});
  return placed;
}

glm::dvec3 Course::Heading(Metres feet) const {
  const glm::dvec3 at = ToLocal(feet);
  const glm::dvec3 way =
      std::ranges::find_if(legs_, [&](const Leg& leg) { return at.x < leg.end; })->target - at;
  return frame_ * glm::normalize(glm::dvec3(way.x, 0, way.z));
}

CourseResults RunCourses(int first_seed, int count) {
  constexpr int kKinds = 8;
  constexpr double kNearlyFullSpeed = 0.9;
  CourseResults results;
  for (int kind = 0; kind < std::min(kKinds, count); ++kind) {
    const int bits = (first_seed + kind) % kKinds;
    const double cell = bits & 4 ? 0.25 : 0.5;
    const std::string settings = fmt::format(
        "mesher = '{}'\ncell_size = {}\n{}", bits & 1 ? "dual_contouring" : "transvoxel", cell,
        bits & 2 ? "physics.gravity_center = [10, 20, 30]" : "");
    PhysicsRig rig("1", settings);
    for (int seed = first_seed + kind; seed < first_seed + count; seed += kKinds) {
      const Course course(seed, cell, rig.world.definition().physics.vertical);
      for (const Box& box : course.boxes()) rig.Apply({Add(box)});
      const PlayerState& player = rig.Stand(course.ToWorld({0, 0.1, 0}));
      const bool run = seed / kKinds % 2 == 1;
      const auto tick = [&] {
        rig.simulation.SetIntent(player.id, {.move = course.Heading(player.feet), .run = run});
        rig.Run(rules::kTickSeconds / 2);
        return course.ToLocal(player.feet);
      };
      const double ideal = course.effort() / (run ? kRules.run_speed : kRules.walk_speed);
      double seconds = 0;
      glm::dvec3 at(0);
      for (; at.x < course.goal() && seconds < 2 * ideal; seconds += rules::kTickSeconds)
        at = tick();
      const auto fail = [&](const std::string& how) {
        results.failures.push_back(fmt::format("seed {} ({}): {} at {:.2f} {:.2f} {:.2f} on {}",
                                               seed, bits, how, at.x, at.y, at.z,
                                               course.description()));
      };
      results.slowest = std::min(results.slowest, ideal / seconds);
      if (at.x < course.goal() || at.y < course.ceiling_past_goal() - 2) {
        fail("it never arrived, and ended");
      } else if (ideal / seconds < kNearlyFullSpeed) {
        fail(fmt::format("it had {:.2f} of full speed", ideal / seconds));
      } else {
        for (int i = 0; i < 2 * rules::kTickRate && at.y < course.ceiling_past_goal(); ++i)
          at = tick();
        if (at.y >= course.ceiling_past_goal()) fail("it climbed");
      }
      rig.simulation.Remove(player.id);
      ++results.courses;
    }
  }
  return results;
}

}  // namespace karst::test
