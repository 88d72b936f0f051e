#include <cstring>
#include <sstream>
#include <stdexcept>

#include "client/stamp/mesh_readers.h"
#include "karst/text/text.h"

namespace karst {
namespace {

Triangles ReadTextStl(const std::string& text) {
  std::istringstream lines(text);
  std::vector<glm::dvec3> points;
  for (std::string line, word; std::getline(lines, line);) {
    std::istringstream words(line);
    while (words >> word && word != "solid" && word != "endsolid") {
      if (word != "vertex" && word != "VERTEX") continue;
      glm::dvec3& point = points.emplace_back();
      if (!(words >> point.x >> point.y >> point.z))
        throw std::invalid_argument("a vertex needs three finite numbers");
    }
  }
  if (points.empty() || points.size() % 3 != 0)
    throw std::invalid_argument("it is cut short, or is no STL file");
  Triangles triangles;
  for (std::size_t i = 0; i < points.size(); i += 3)
    triangles.push_back({points[i], points[i + 1], points[i + 2]});
  return triangles;
}

}  // namespace

// A binary file may start with "solid" too, and may have bytes to spare. Text where its count
// belongs would make it gigabytes long.
Triangles ReadStl(const std::string& bytes) {
  constexpr std::size_t kHeaderBytes = 84;
  constexpr std::size_t kBytesOfAFacet = 50;
  std::uint32_t count = 0;
  if (bytes.size() >= kHeaderBytes)
    std::memcpy(&count, &bytes[kHeaderBytes - sizeof count], sizeof count);
  if (count == 0 || kHeaderBytes + count * kBytesOfAFacet > bytes.size())
    return ReadTextStl(DecodeText(bytes));
  Triangles triangles(count);
  for (std::size_t i = 0; i < count; ++i) {
    std::array<glm::vec3, 4> facet{};  // The normal comes first.
    std::memcpy(facet.data(), &bytes[kHeaderBytes + i * kBytesOfAFacet], sizeof facet);
    triangles[i] = {facet[1], facet[2], facet[3]};
  }
  return triangles;
}

}  // namespace karst
