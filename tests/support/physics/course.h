#pragma once

#include <string>
#include <vector>

#include "karst/motion/rules.h"
#include "server/brush/shapes.h"

namespace karst::test {

// An obstacle course in the air, along its own +X. It is made of boxes, at a random place and
// heading.
class Course {
 public:
  // Courses of different seeds below 4,096 do not meet.
  Course(std::uint64_t seed, double cell_size, const Gravity& gravity);

  std::vector<Box> boxes() const;
  const std::string& description() const { return description_; }

  Metres ToWorld(glm::dvec3 local) const { return origin_ + frame_ * local; }
  glm::dvec3 ToLocal(Metres point) const { return glm::conjugate(frame_) * (point - origin_); }

  // Where somebody at `feet` should head, in the world's axes.
  glm::dvec3 Heading(Metres feet) const;

  // The goal is to pass this x. At speed 1, that takes `effort` seconds, walls allowed for.
  double goal() const { return goal_; }
  double effort() const { return effort_; }

  // Past the goal is something that the rules forbid. The feet must stay below this y.
  double ceiling_past_goal() const { return ceiling_past_goal_; }

 private:
  class Builder;

  // Up to `end`, head for `target`.
  struct Leg {
    double end;
    glm::dvec3 target;
  };

  Metres origin_{0};
  glm::dquat frame_{1, 0, 0, 0};
  std::vector<Box> boxes_;
  std::vector<Leg> legs_;
  double goal_ = 0;
  double effort_ = 0;
  double ceiling_past_goal_ = 0;
  std::string description_;
};

struct CourseResults {
  int courses = 0;
  std::vector<std::string> failures;
  double slowest = 1;  // As a share of full speed.
};

// Sends a player along courses in the real simulation. The seed picks the mesher, the cell size and
// the kind of gravity.
CourseResults RunCourses(int first_seed, int count);

}  // namespace karst::test
