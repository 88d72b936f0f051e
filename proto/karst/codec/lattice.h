// The marching-cubes mesh that a chunk's signs imply. Both ends of ENCODING_LATTICE build it.
#pragma once

#include <cstdint>
#include <glm/vec3.hpp>
#include <span>
#include <vector>

namespace karst {

inline constexpr int kLatticePoints = 33;
inline constexpr std::size_t kLatticeColumns = std::size_t{kLatticePoints} * kLatticePoints;

// An edge whose two ends differ.
struct LatticeEdge {
  glm::u8vec3 low;
  std::uint8_t axis;
};

struct LatticeMesh {
  std::vector<LatticeEdge> edges;  // One vertex each.
  std::vector<std::uint32_t> indices;
};

// `signs` has a word for each column, x fastest, with bit y set where point y is solid.
LatticeMesh BuildLatticeMesh(std::span<const std::uint64_t> signs);
std::vector<LatticeEdge> ListLatticeEdges(std::span<const std::uint64_t> signs);

}  // namespace karst
