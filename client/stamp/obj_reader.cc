#define TINYOBJLOADER_USE_DOUBLE
#include <fmt/format.h>
#include <tiny_obj_loader.h>

#include <algorithm>
#include <sstream>

#include "client/stamp/mesh_readers.h"
#include "karst/text/text.h"

namespace karst {
namespace {

// The library knows no continued lines or decimal commas, and takes whatever is no number for 0.
std::string PlainObj(const std::string& text) {
  std::istringstream lines(text);
  std::string plain;
  int number = 1;
  for (std::string line, more; std::getline(lines, line); ++number) {
    for (; line.ends_with('\\') && std::getline(lines, more); ++number)
      line.replace(line.size() - 1, 1, " " + more);
    line.resize(std::min(line.find('#'), line.size()));
    if (line.starts_with("v ") || line.starts_with("v\t")) {
      std::ranges::replace(line, ',', '.');
      if (glm::dvec3 p; !(std::istringstream(line.substr(1)) >> p.x >> p.y >> p.z))
        throw std::invalid_argument(
            fmt::format("line {}: a point needs three finite numbers", number));
    }
    plain += line + '\n';
  }
  return plain;
}

}  // namespace

Triangles ReadObj(const std::string& bytes) {
  struct Faces {
    std::vector<glm::dvec3> points;
    std::vector<std::vector<std::int64_t>> corners;
  } faces;
  tinyobj::callback_t callbacks;
  callbacks.vertex_cb = [](void* to, double x, double y, double z, double) {
    static_cast<Faces*>(to)->points.emplace_back(x, y, z);
  };
  callbacks.index_cb = [](void* to, tinyobj::index_t* indices, int count) {
    auto& [points, corners] = *static_cast<Faces*>(to);
    corners.emplace_back();
    // They count from 1, or back from the latest.
    for (const tinyobj::index_t& each : std::span(indices, count))
      corners.back().push_back(each.vertex_index +
                               (each.vertex_index < 0 ? std::ssize(points) : -1));
  };
  std::istringstream text(PlainObj(DecodeText(bytes)));
  tinyobj::LoadObjWithCallback(text, callbacks, &faces);
  Triangles triangles;
  for (const auto& corners : faces.corners) AddPolygon(faces.points, corners, triangles);
  return triangles;
}

}  // namespace karst
