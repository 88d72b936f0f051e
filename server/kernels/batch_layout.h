// A batch of chunks, flattened into the arrays that shaders/mesh reads.
#pragma once

#include <span>
#include <vector>

#include "server/mesh/chunk_job.h"

namespace karst::inline kernels {

// The twins of the structs in shaders/mesh/lattice.glsl, which explains the members.
struct Lattice {
  glm::ivec3 origin;
  std::int32_t level;
  glm::ivec3 size;
  std::uint32_t first_column;
  glm::ivec3 offset;
  std::int32_t spacing;
  std::uint32_t first_block;
  std::uint32_t seams;
  std::uint32_t face;
  std::uint32_t chunk;
  std::uint32_t finer;
  std::uint32_t coarse;
  glm::uvec2 padding;
};

struct Placement {
  std::uint32_t first_vertex;
  std::uint32_t first_triangle;
  std::uint32_t first_index;
  std::uint32_t padding;
};

// Those of a batch with only this chunk, the main one first.
std::vector<Lattice> LatticesOf(const ChunkSpec& spec, bool dual);

struct BatchLayout {
  BatchLayout(std::span<const ChunkJob* const> jobs, bool dual);

  // With the padding, which makes them whole work groups.
  std::uint32_t columns() const { return lattice_of_bundle.size() * kBundleSize; }

  std::size_t chunk_count;
  std::vector<Lattice> lattices;  // The main lattice of each chunk, then all the others.
  std::vector<std::uint32_t> lattice_of_bundle;

  std::vector<glm::uvec2> blocks;
  std::vector<std::uint32_t> entries;
  std::vector<kernel::Piece> pieces;
  std::vector<std::int16_t> grid_values;
  std::uint32_t longest_list = 0;
  Brushes brushes = Brushes::kNone;
};

// Where the output goes. Each chunk's vertices and triangles lie together.
struct OutputLayout {
  OutputLayout() = default;
  // `totals` has the vertices and triangles of each lattice.
  OutputLayout(const BatchLayout& batch, std::span<const glm::uvec2> totals);

  std::vector<Placement> placements;  // For each lattice.
  std::vector<glm::uvec2> starts;     // The first vertex and triangle of each chunk, and the end.
};

}  // namespace karst::inline kernels
