#pragma once

#include <array>
#include <functional>
#include <glm/glm.hpp>
#include <vector>

namespace karst::test {

// Triangles in world metres, judged as an outsider would judge them.
struct Surface {
  std::vector<glm::dvec3> points;
  std::vector<glm::dvec3> normals;
  std::vector<unsigned> materials;
  std::vector<std::array<std::uint32_t, 3>> triangles;

  // After welding bit-equal points and dropping collapsed triangles: the directed edges that lack
  // their reverse, leaving out those with both ends `on_rim`.
  std::size_t OpenEdges(const std::function<bool(glm::dvec3)>& on_rim = {}) const;

  // The same, for a view.
  std::size_t OpenEdgesWithin(glm::dvec3 eye, double radius) const;

  double Volume() const;
  double Area() const;

  // Its direction is the normal, and its length the area.
  glm::dvec3 AreaVector(std::size_t triangle) const;
  glm::dvec3 Centroid(std::size_t triangle) const;

  // The largest `error` of any point.
  double Worst(const std::function<double(glm::dvec3)>& error) const;

  // The triangles as sorted positions, whatever their order and numbering.
  std::vector<std::array<double, 9>> Canonical() const;
};

}  // namespace karst::test
