#pragma once

#include <cstdint>
#include <glm/glm.hpp>
#include <string>
#include <vector>

namespace karst::test {

// A PNG file's pixels, as colours from 0 to 255.
class Picture {
 public:
  explicit Picture(const std::string& path);

  // The mean of a few pixels at fractions of the width and the height, from the top left.
  glm::dvec3 Around(double x, double y) const;

 private:
  glm::ivec2 size_{0};
  std::vector<glm::u8vec3> pixels_;
};

}  // namespace karst::test
