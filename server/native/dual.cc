#include "server/native/dual.h"

#include "server/kernels/dual_mesh.h"
#include "server/native/dual_cells.h"

namespace karst::native {
namespace {

// Joins the vertices of the four cells around each crossing edge.
class QuadMaker {
 public:
  QuadMaker(MesherKind mesher, std::span<const DualCells> cells,
            std::span<const MeshVertex> crossings, std::span<const MeshVertex> vertices)
      : mesher_(mesher), cells_(cells), crossings_(crossings), vertices_(vertices) {}

  std::vector<DualQuad> Make(const SampledLattice& lattice) {
    quads_.reserve(lattice.end_crossing());
    const MeshVertex* crossing = crossings_.data();
    lattice.ForEachCrossing(lattice.size.x, [&](glm::ivec3 low, int axis) {
      Add(lattice, low, axis, *crossing++, lattice.IsSolid(low));
    });
    Flush();
    return std::move(quads_);
  }

 private:
  void Add(const Lattice& lattice, glm::ivec3 low, int axis, const MeshVertex& crossing,
           bool low_is_solid) {
    const glm::ivec3 margin = -(lattice.offset >> 9);
    const glm::ivec3 point = low - margin;
    const bool is_inside = std::min({point.x, point.y, point.z}) > 0 &&
                           std::max({point.x, point.y, point.z}) < kChunkCells;
    if (!is_inside && !kernel::OwnsEdge(point, axis, lattice.seams, lattice.finer)) return;
    const auto corner = [&](int i) {
      const glm::ivec3 cell = kernel::CellAround(point, axis, i);
      const bool is_coarse = !is_inside && (lattice.seams & kernel::NeighbourBit(cell)) != 0;
      const std::uint32_t number =
          is_coarse ? cells_[1].NumberOf((cell >> 1) + 1) : cells_[0].NumberOf(cell + margin);
      corners_[i].Set(waiting_, vertices_[number]);
      return std::uint64_t{number} << 16 * i;
    };
    numbers_[waiting_] = corner(0) | corner(1) | corner(2) | corner(3);
    middles_.Set(waiting_, crossing);
    materials_[waiting_] = crossing.material;
    sides_[waiting_] = low_is_solid ? 1 : -1;
    if (mesher_ == MesherKind::kBlocky) {
      middles_.second[waiting_] =
          kernel::SecondWord(crossing.position, glm::vec3(Unit(axis)) * sides_[waiting_]);
    }
    if (++waiting_ == kLanes) Flush();
  }

  // Chooses the diagonals of the last quads, and turns them to face the air.
  void Flush() {
    std::array<TripleLanes<float>, 4> places;
    Lanes<float> spread{};  // Negative where the normals lean together, as in a concave crease.
    const float keeps_creases = mesher_ == MesherKind::kDualContouring ? 1 : 0;
    for (int k = 0; k < 4; ++k) {
      TripleLanes<float> place;
      for (int i = 0; i < kLanes; ++i) {
        place.Set(i, corners_[k].PositionAt(i) - middles_.PositionAt(i));
        spread[i] += keeps_creases * kernel::Dot(corners_[k].NormalAt(i), place.At(i));
      }
      places[k] = place;
    }
    TripleLanes<float> up;
    for (int i = 0; i < kLanes; ++i) up.Set(i, middles_.NormalAt(i) * sides_[i]);
    std::array<Lanes<float>, 2> misfits;
    for (int k = 0; k < 2; ++k) {
      misfits[k] = MapLanes([&](int i) {
        return kernel::Misfit(places[k].At(i), places[k + 1].At(i), places[k + 2].At(i),
                              places[(k + 3) % 4].At(i), up.At(i), spread[i] < 0);
      });
    }
    for (int i = 0; i < waiting_; ++i) {
      const std::uint64_t turned = std::rotr(numbers_[i], 16 * int{misfits[1][i] < misfits[0][i]});
      constexpr std::uint64_t kDiagonal = 0x0000FFFF0000FFFF;
      quads_.push_back(std::bit_cast<DualQuad>(
          std::array{(turned & kDiagonal) | std::rotr(turned & ~kDiagonal, 32 * int{sides_[i] < 0}),
                     middles_.second[i] >> 16 | std::uint64_t{materials_[i]} << 32}));
    }
    waiting_ = 0;
  }

  const MesherKind mesher_;
  const std::span<const DualCells> cells_;
  const std::span<const MeshVertex> crossings_;
  const std::span<const MeshVertex> vertices_;
  std::vector<DualQuad> quads_;
  int waiting_ = 0;                 // Quads, for their diagonals.
  Lanes<std::uint64_t> numbers_{};  // Of the four corners.
  Lanes<std::uint32_t> materials_{};
  std::array<VertexLanes, 4> corners_;
  VertexLanes middles_;
  Lanes<float> sides_{};  // 1 where the edge's low end is solid, and otherwise -1.
};

}  // namespace

ChunkMesh MakeDualMesh(const Workbench& bench, std::span<const SampledLattice> lattices,
                       std::span<const MeshVertex> crossings) {
  std::vector<MeshVertex> vertices;
  vertices.reserve(crossings.size());
  std::vector<DualCells> cells;
  for (const SampledLattice& lattice : lattices)
    cells.emplace_back(bench, lattice, lattices.front(), crossings, vertices);
  QuadMaker maker(bench.world.mesher, cells, crossings, vertices);
  std::vector<DualQuad> quads;
  WithVectors(bench.vectors, [&] { quads = maker.Make(lattices.front()); });
  return AssembleDualMesh(vertices, quads);
}

}  // namespace karst::native
