// One reader for each format of mesh. All keep doubles, since surveys are far from the origin. They
// throw std::invalid_argument with the reason.
#pragma once

#include <array>
#include <cstdint>
#include <glm/glm.hpp>
#include <span>
#include <string>
#include <vector>

namespace karst {

using Triangles = std::vector<std::array<glm::dvec3, 3>>;

Triangles ReadObj(const std::string& bytes);
Triangles ReadStl(const std::string& bytes);
Triangles ReadPly(const std::string& bytes);
// The scene as a viewer shows it. `path` is for the files that it names.
Triangles ReadGltf(const std::string& bytes, const std::string& path);

// Adds a face with any number of corners, which need not be convex.
void AddPolygon(std::span<const glm::dvec3> points, std::span<const std::int64_t> corners,
                Triangles& triangles);

}  // namespace karst
