#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "client/viewer/highlight.h"
#include "karst/client.h"

namespace karst::viewer {

// Turns a place and a size, in metres from the centre to the side, into a brush's shape.
class Tool {
 public:
  virtual ~Tool() = default;

  virtual std::string_view name() const = 0;
  virtual v1::Brush Shape(glm::dvec3 center, double size) const = 0;
  virtual Highlight Preview(glm::dvec3 center, double size) const = 0;
};

// In the order of their number keys.
std::vector<std::unique_ptr<const Tool>> MakeTools();

}  // namespace karst::viewer
