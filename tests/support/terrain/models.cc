#include "tests/support/terrain/models.h"

#include <fmt/format.h>

#include <numbers>

namespace karst::test {

Model Torus(double ring, double tube, int segments) {
  const auto at = [&](int i, int j) {
    const double round = 2 * std::numbers::pi * (i % segments) / segments;
    const double over = 2 * std::numbers::pi * (j % segments) / segments;
    const double out = ring + tube * std::cos(over);
    return glm::dvec3(out * std::cos(round), tube * std::sin(over), out * std::sin(round));
  };
  Model model;
  for (int i = 0; i < segments; ++i) {
    for (int j = 0; j < segments; ++j) {
      model.push_back({at(i, j), at(i, j + 1), at(i + 1, j + 1)});
      model.push_back({at(i, j), at(i + 1, j + 1), at(i + 1, j)});
    }
  }
  return model;
}

Model Cuboid(glm::dvec3 low, glm::dvec3 high) {
  Model model;
  for (int face = 0; face < 6; ++face) {
    const auto at = [&](int u, int v) {
      const int axis = face / 2;
      if (face % 2 == 0) std::swap(u, v);
      glm::dvec3 share;
      share[axis] = face % 2;
      share[(axis + 1) % 3] = u;
      share[(axis + 2) % 3] = v;
      return glm::mix(low, high, share);
    };
    model.push_back({at(0, 0), at(1, 0), at(1, 1)});
    model.push_back({at(0, 0), at(1, 1), at(0, 1)});
  }
  return model;
}

std::string ObjOf(const Model& model) {
  std::string text;
  for (const auto& corners : model) {
    for (const glm::dvec3& p : corners) text += fmt::format("v {} {} {}\n", p.x, p.y, p.z);
    text += "f -3 -2 -1\n";
  }
  return text;
}

}  // namespace karst::test
