#include "server/native/mesh_natively.h"

#include "server/native/dual.h"
#include "server/native/sampling.h"
#include "server/native/triangles.h"
#include "server/native/vertices.h"

namespace karst::native {

ChunkMesh MeshNatively(const WorldDefinition& world, const ChunkJob& job, Vectors vectors) {
  // With room for the differences round a vertex of a coarser neighbour.
  Workbench bench{world, job, ReachOf(job.spec.key, world.mesher).Grown(2 << job.spec.key.level),
                  vectors};
  std::vector<SampledLattice> lattices;
  std::uint32_t crossings = 0;
  for (const Lattice& lattice : LatticesOf(job.spec, IsDual(world.mesher)))
    crossings = lattices.emplace_back(Sample(bench, lattice, crossings)).end_crossing();
  if (crossings == 0) return {};

  std::vector<MeshVertex> vertices(crossings);
  for (const SampledLattice& lattice : lattices) MakeVertices(bench, lattice, vertices);
  if (IsDual(world.mesher)) return MakeDualMesh(bench, lattices, vertices);
  std::vector<std::uint64_t> signs = lattices.front().Signs();
  std::vector<std::uint32_t> indices = MakeTriangles(lattices, signs);
  if (indices.empty()) return {};
  return {std::move(vertices), std::move(indices), std::move(signs)};
}

}  // namespace karst::native
