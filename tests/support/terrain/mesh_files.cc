#include "tests/support/terrain/mesh_files.h"

#include <cstring>
#include <map>
#include <sstream>

#include "karst/text/text.h"

namespace karst::test {
namespace {

Surface ReadPly(const std::string& bytes) {
  const std::map<std::string, std::size_t> sizes = {{"double", 8}, {"float", 4}, {"uchar", 1}};
  std::istringstream header(bytes);
  std::map<std::string, std::size_t> counts;
  std::map<std::string, std::size_t> offsets;
  std::size_t stride = 0;
  for (std::string word, name; header >> word && word != "end_header";) {
    if (word == "element") header >> name >> counts[name];
    if (word == "property" && header >> word >> name && word != "list") {
      offsets[name] = stride;
      stride += sizes.at(word);
    }
  }
  const std::size_t start = static_cast<std::size_t>(header.tellg()) + 1;
  if (bytes.size() != start + counts["vertex"] * stride + counts["face"] * 13) {
    throw std::runtime_error("the PLY's size belies its header");
  }
  Surface surface{.points = std::vector<glm::dvec3>(counts["vertex"])};
  const char* at = &bytes[start];
  for (glm::dvec3& point : surface.points) {
    std::memcpy(&point, at + offsets.at("x"), sizeof point);
    if (offsets.contains("material")) {
      surface.materials.push_back(static_cast<unsigned char>(at[offsets["material"]]));
    }
    at += stride;
  }
  surface.triangles.resize(counts["face"]);
  for (auto& triangle : surface.triangles) {
    std::memcpy(triangle.data(), at + 1, 12);
    at += 13;
  }
  return surface;
}

Surface ReadObj(const std::string& text) {
  Surface surface;
  std::istringstream lines(text);
  for (std::string line, word; std::getline(lines, line);) {
    std::istringstream words(line);
    words >> word;
    if (word == "v") {
      glm::dvec3& p = surface.points.emplace_back();
      words >> p.x >> p.y >> p.z;
    } else if (word == "f") {
      for (std::uint32_t& corner : surface.triangles.emplace_back()) {
        words >> word;
        corner = std::stoul(word) - 1;
      }
    }
  }
  return surface;
}

}  // namespace

Surface ReadMeshFile(const std::string& path) {
  const std::string bytes = ReadFile(path);
  return bytes.starts_with("ply\nformat binary_little_endian") ? ReadPly(bytes) : ReadObj(bytes);
}

}  // namespace karst::test
