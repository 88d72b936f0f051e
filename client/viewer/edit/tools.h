#pragma once

#include <glm/gtc/quaternion.hpp>
#include <memory>
#include <span>
#include <vector>

#include "karst/client.h"
#include "karst/motion/gravity.h"

namespace karst::viewer {

// The size and the attitude of a shape.
struct Form {
  double radius = 1;      // Metres from the centre to the side.
  glm::dvec3 stretch{1};  // Of the radius, along the shape's own axes.
  glm::dvec3 degrees{0};  // Turn, tilt and roll, from standing upright under `gravity`.
  Gravity gravity;

  glm::dquat RotationAt(glm::dvec3 point) const;
};

// Turns the points that the user has placed into a brush's shape.
class Tool {
 public:
  struct Traits {
    const char* name;
    std::size_t least_points = 1;
    std::size_t most_points = 1;  // Placing this many applies the brush.
    bool oriented = false;        // Whether it heeds the form's stretch and degrees.
  };

  explicit Tool(const Traits& traits) : traits_(traits) {}
  virtual ~Tool() = default;

  const Traits& traits() const { return traits_; }

  // A preview may pass fewer points than the least, but never none.
  virtual v1::Brush Shape(std::span<const glm::dvec3> points, const Form& form) const = 0;

 private:
  Traits traits_;
};

using Tools = std::vector<std::unique_ptr<const Tool>>;

// In the order of their number keys.
Tools MakeTools();

// All that the user has chosen about the next brush.
struct BrushSettings {
  const Tool* tool = nullptr;
  Form form;
  v1::Op op = v1::OP_SUBTRACT;
  std::uint32_t dig_material = 0;    // What a dig lays bare.
  std::uint32_t build_material = 0;  // For building and painting.
  double blend = 0;                  // Metres.
  double lift = 0;                   // Metres from the ground to the points, along its normal.

  // That of the present `op`.
  std::uint32_t& material() { return op == v1::OP_SUBTRACT ? dig_material : build_material; }
  std::uint32_t material() const { return op == v1::OP_SUBTRACT ? dig_material : build_material; }

  v1::Brush BrushAt(std::span<const glm::dvec3> points) const;
};

// "Dig", "Build" or "Paint".
const char* VerbFor(v1::Op op);

}  // namespace karst::viewer
