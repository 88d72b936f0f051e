#include "server/kernels/batch_layout.h"

#include <unordered_map>

#include "server/mesh/chunk_mesh.h"

namespace karst::inline kernels {
namespace {

Lattice MainLattice(const ChunkSpec& spec, std::uint32_t chunk) {
  return {.origin = spec.key.origin(),
          .level = spec.key.level,
          .size = glm::ivec3(kChunkCells + 1),
          .offset = glm::ivec3(0),
          .spacing = kMeshSteps,
          .seams = static_cast<std::uint32_t>(spec.seams),
          .chunk = chunk,
          .finer = static_cast<std::uint32_t>(spec.seams >> 32)};
}

// A quadrant of a transition face is the face of one finer neighbour, and is sampled just as that
// neighbour samples it.
Lattice Quadrant(const Lattice& main, int axis, int side, int quadrant) {
  glm::ivec3 corner(0);  // In the finer cells.
  corner[axis] = side * 2 * kChunkCells;
  corner[(axis + 1) % 3] = (quadrant & 1) * kChunkCells;
  corner[(axis + 2) % 3] = (quadrant >> 1) * kChunkCells;

  Lattice lattice = main;
  lattice.level -= 1;
  lattice.origin += corner << lattice.level;
  lattice.size[axis] = 1;
  lattice.spacing /= 2;
  lattice.offset = corner * lattice.spacing;
  lattice.seams = 0;
  lattice.face = 2 * axis + side + 8 * quadrant;
  return lattice;
}

void AddFaceLattices(std::vector<Lattice>& lattices, std::size_t chunk) {
  for (int face = 0; face < 6; ++face) {
    if ((lattices[chunk].seams & FaceBit(face / 2, face % 2)) == 0) continue;
    for (int quadrant = 0; quadrant < 4; ++quadrant)
      lattices.push_back(Quadrant(lattices[chunk], face / 2, face % 2, quadrant));
  }
}

// Among its equals a chunk needs one more cell on its low sides. Next to coarser chunks it needs
// one of their cells all round, both at its own level and at theirs.
void AddDualLattices(std::vector<Lattice>& lattices, std::size_t chunk) {
  Lattice& main = lattices[chunk];
  const int before = main.seams == 0 ? 1 : 2;
  main.origin -= before << main.level;
  main.offset -= before * kMeshSteps;
  main.size += main.seams == 0 ? 1 : 4;
  if (main.seams == 0) return;

  main.coarse = lattices.size();
  Lattice coarse = main;
  coarse.level += 1;
  coarse.size = main.size / 2 + 1;
  coarse.spacing *= 2;
  lattices.push_back(coarse);
}

}  // namespace

std::vector<Lattice> LatticesOf(const ChunkSpec& spec, bool dual) {
  std::vector<Lattice> lattices = {MainLattice(spec, 0)};
  dual ? AddDualLattices(lattices, 0) : AddFaceLattices(lattices, 0);
  return lattices;
}

BatchLayout::BatchLayout(std::span<const ChunkJob* const> jobs, bool dual)
    : chunk_count(jobs.size()) {
  blocks.resize(kBlocksPerChunk);  // Empty lists, for all chunks without brushes.
  std::unordered_map<const Grid*, std::size_t> first_items;
  for (const ChunkJob* job : jobs) {
    lattices.push_back(MainLattice(job->spec, lattices.size()));
    if (!job->blocks.empty()) lattices.back().first_block = blocks.size();
    for (const glm::uvec2 list : job->blocks) {
      blocks.emplace_back(list.x + entries.size(), list.y);
      longest_list = std::max(longest_list, list.y);
    }
    for (const std::uint32_t entry : job->entries) entries.push_back(entry + pieces.size());
    brushes = std::max(brushes, job->brushes());
    const auto own = pieces.insert(pieces.end(), job->pieces.begin(), job->pieces.end());
    for (const auto& [index, grid] : job->grids) {
      constexpr std::size_t kValuesOfAnItem = 8;
      const std::size_t next = (grid_values.size() + kValuesOfAnItem - 1) / kValuesOfAnItem;
      const auto [first, is_new] = first_items.try_emplace(grid.get(), next);
      if (is_new) {
        grid->NoteUse();
        grid_values.resize(next * kValuesOfAnItem);
        grid_values.insert(grid_values.end(), grid->values().begin(), grid->values().end());
      }
      const std::size_t pages = first->second / kGridsPage;
      own[index].d.z = static_cast<float>(first->second % kGridsPage);
      own[index].d.w = static_cast<float>(pages);
    }
  }

  for (std::size_t chunk = 0; chunk < chunk_count; ++chunk) {
    dual ? AddDualLattices(lattices, chunk) : AddFaceLattices(lattices, chunk);
  }

  for (std::uint32_t id = 0; id < lattices.size(); ++id) {
    Lattice& lattice = lattices[id];
    lattice.first_column = columns();
    const std::size_t bundles = (lattice.size.x * lattice.size.z + kBundleSize - 1) / kBundleSize;
    lattice_of_bundle.insert(lattice_of_bundle.end(), bundles, id);
  }
  while (columns() % kGroupSize != 0) lattice_of_bundle.push_back(lattices.size() - 1);
}

OutputLayout::OutputLayout(const BatchLayout& batch, std::span<const glm::uvec2> totals)
    : starts(batch.chunk_count + 1, glm::uvec2(0)) {
  for (std::size_t id = 0; id < totals.size(); ++id) {
    starts[batch.lattices[id].chunk + 1] += totals[id];
  }
  for (std::size_t chunk = 0; chunk < batch.chunk_count; ++chunk)
    starts[chunk + 1] += starts[chunk];

  std::vector<glm::uvec2> next = starts;
  for (std::size_t id = 0; id < totals.size(); ++id) {
    const std::uint32_t chunk = batch.lattices[id].chunk;
    placements.push_back({next[chunk].x, next[chunk].y, next[chunk].x - starts[chunk].x});
    next[chunk] += totals[id];
  }
}

}  // namespace karst::inline kernels
