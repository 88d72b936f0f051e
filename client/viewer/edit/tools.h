#pragma once

#include <glm/gtc/quaternion.hpp>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "client/viewer/edit/grid_model.h"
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
    bool levels = false;
    bool smooths = false;
  };

  explicit Tool(const Traits& traits) : traits_(traits) {}
  virtual ~Tool() = default;

  const Traits& traits() const { return traits_; }
  bool Suits(v1::Op op) const {
    return (op != v1::OP_LEVEL || traits_.levels) && (op != v1::OP_SMOOTH || traits_.smooths);
  }

  // Of a stamp's grid, for previews.
  virtual std::span<const ModelPoint> model() const { return {}; }

  // A preview may pass fewer points than the least, but never none.
  virtual v1::Brush Shape(std::span<const glm::dvec3> points, const Form& form) const = 0;

 private:
  Traits traits_;
};

using Tools = std::vector<std::unique_ptr<const Tool>>;

// In the order of their number keys. The first suits every operation.
Tools MakeTools(std::optional<v1::Grid> stamp);

// In the order in which the user goes through them.
inline constexpr std::array kOps = {v1::OP_SUBTRACT, v1::OP_ADD,   v1::OP_PAINT,
                                    v1::OP_SMOOTH,   v1::OP_LEVEL, v1::OP_RESTORE};

// All that the user has chosen about the next brush.
struct BrushSettings {
  const Tool* tool = nullptr;
  Form form;
  v1::Op op = v1::OP_SUBTRACT;
  std::uint32_t dig_material = 0;    // What a dig lays bare.
  std::uint32_t build_material = 0;  // For building and painting.
  double blend = 0;                  // Metres.
  double lift = 0;                   // Metres from the ground to the points, along its normal.
  double bank_degrees = 35;

  // That of the present `op`.
  std::uint32_t& material() { return op == v1::OP_SUBTRACT ? dig_material : build_material; }
  std::uint32_t material() const { return op == v1::OP_SUBTRACT ? dig_material : build_material; }

  // Each makes the other give way, if the two do not suit.
  void Choose(const Tool& chosen);
  void Choose(v1::Op chosen, const Tools& tools);

  v1::Brush BrushAt(std::span<const glm::dvec3> points) const;
};

// Such as "Dig".
const char* VerbFor(v1::Op op);

}  // namespace karst::viewer
