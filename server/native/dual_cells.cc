// The twin of shaders/mesh/dual/dual_cells.comp and dual_vertices.comp.
#include "server/native/dual_cells.h"

namespace karst::native {
namespace {

// A fine quad can reach into a coarse cell whose own corners all agree. So such a cell has a vertex
// unless all 27 fine points in it agree.
std::uint64_t MixedCoarseCells(const SampledLattice& fine, int x, int z) {
  std::uint64_t some = 0;
  std::uint64_t every = ~some;
  for (int i = 0; i < 9; ++i) {
    const std::uint64_t solid = fine.At(2 * x + i % 3, 2 * z + i / 3).solid;
    some |= solid | solid >> 1 | solid >> 2;
    every &= solid & solid >> 1 & solid >> 2;
  }
  std::uint64_t mixed = 0;
  ForEachBit(some & ~every & 0x5555555555555555 & BitsBelow(fine.size.y - 2),
             [&](int y) { mixed |= std::uint64_t{1} << y / 2; });
  return mixed;
}

// For a coarse cell with no crossing of its own: the middle of the fine points that differ from its
// corners, which is where the surface dips into it.
glm::vec3 MiddleOfIntrusion(const SampledLattice& fine, glm::ivec3 cell) {
  glm::ivec4 sum(0);
  for (int i = 0; i < 27; ++i) {
    const glm::ivec3 offset(i % 3, i / 3 % 3, i / 9);
    if (fine.IsSolid(2 * cell + offset) != fine.IsSolid(2 * cell)) sum += glm::ivec4(offset - 1, 2);
  }
  return glm::vec3(sum) / static_cast<float>(std::max(sum.w, 1));
}

// For each pattern of solid corners, the edges that cross the surface.
struct CrossedEdges {
  std::array<std::uint8_t, 12> edges{};
  int count = 0;
};

constexpr std::array<CrossedEdges, 256> kCrossedEdges = [] {
  constexpr std::array<int, 12> kLowCorners = {0, 2, 4, 6, 0, 1, 4, 5, 0, 1, 2, 3};
  std::array<CrossedEdges, 256> all{};
  for (int solid = 0; solid < 256; ++solid) {
    for (std::uint8_t edge = 0; edge < 12; ++edge) {
      const int low = kLowCorners[edge];
      if ((solid >> low & 1) != (solid >> (low + (1 << edge / 4)) & 1))
        all[solid].edges[all[solid].count++] = edge;
    }
  }
  return all;
}();

struct SumLanes {
  TripleLanes<float> x, y, z, pull, points, normals;

  kernel::CellSums At(int i) const {
    return {{x.At(i), y.At(i), z.At(i)}, pull.At(i), points.At(i), normals.At(i)};
  }
  void Set(int i, const kernel::CellSums& sums) {
    x.Set(i, sums.planes.x);
    y.Set(i, sums.planes.y);
    z.Set(i, sums.planes.z);
    pull.Set(i, sums.pull);
    points.Set(i, sums.points);
    normals.Set(i, sums.normals);
  }
};

// Places the vertices of a vector of cells at a time.
class CellPlacer {
 public:
  CellPlacer(MesherKind mesher, const SampledLattice& lattice, const SampledLattice& fine,
             std::span<const MeshVertex> crossings, std::vector<MeshVertex>& vertices)
      : mesher_(mesher),
        lattice_(lattice),
        fine_(fine),
        crossings_(crossings),
        vertices_(vertices) {}

  void Add(int x, int y, int z) {
    const glm::ivec3 center =
        lattice_.offset + glm::ivec3(x, y, z) * lattice_.spacing + lattice_.spacing / 2;
    if (mesher_ == MesherKind::kBlocky) return vertices_.push_back({center, {}, kSharp});
    const CrossedEdges& crossed = kCrossedEdges[lattice_.CornersOf(x, y, z)];
    const std::array<std::uint32_t, 12> numbers = lattice_.EdgesOf(x, y, z);
    // Few cells have more, and taking too many is quicker than a branch that is hard to guess.
    constexpr int kUsual = 6;
    const std::uint32_t last = crossings_.size() - 1;
    const auto take = [&](int k) {
      rounds_[k].Set(waiting_, crossings_[std::min(numbers[crossed.edges[k]], last)]);
    };
    for (int k = 0; k < kUsual; ++k) take(k);
    for (int k = kUsual; k < crossed.count; ++k) take(k);
    centers_.Set(waiting_, center);
    counts_[waiting_] = crossed.count;
    materials_[waiting_] =
        crossings_[crossed.count == 0 ? 0 : numbers[crossed.edges[crossed.count - 1]]].material;
    if (++waiting_ == kLanes) Flush();
  }

  void Flush() {
    const SumLanes sums = Sums();
    const Lanes<float> counts = MapLanes([&](int i) { return static_cast<float>(counts_[i]); });
    TripleLanes<float> places;
    for (int i = 0; i < kLanes; ++i) places.Set(i, kernel::MeanOf(sums.At(i), counts[i]));
    unsigned sharp = 0;
    if (mesher_ == MesherKind::kDualContouring) {
      sharp = LanesWhere([&](int i) { return kernel::IsOnCrease(sums.At(i), counts[i]); });
      MoveToCreases(sums, sharp, places);
    }
    ForEachBit(
        LanesWhere([&](int i) { return counts_[i] == 0; }) & BitsBelow(waiting_), [&](int i) {
          places.Set(
              i, MiddleOfIntrusion(fine_, (centers_.At(i) - lattice_.offset) / lattice_.spacing));
          sharp |= 1U << i;
        });
    VertexLanes packed;
    const int spacing = lattice_.spacing;
    for (int i = 0; i < kLanes; ++i) {
      const glm::ivec3 position = centers_.At(i) + kernel::StepsFromCenter(places.At(i), spacing);
      packed.first[i] = kernel::FirstWord(position);
      packed.second[i] =
          kernel::SecondWord(position, kernel::Normalized(sums.normals.At(i), {0, 1, 0}));
    }
    for (int i = 0; i < waiting_; ++i) {
      vertices_.push_back(std::bit_cast<MeshVertex>(std::array{
          packed.first[i], packed.second[i], materials_[i] | (sharp >> i & 1) * kSharp}));
    }
    waiting_ = 0;
  }

 private:
  glm::vec3 PointOf(int round, int i) const {
    return glm::vec3(rounds_[round].PositionAt(i) - centers_.At(i)) * to_cells_;
  }

  // A cell that has run out of crossings adds zeros.
  SumLanes Sums() const {
    SumLanes sums{};
    for (int round = 0; round < std::ranges::max(counts_); ++round) {
      for (int i = 0; i < kLanes; ++i) {
        const float weight = round < counts_[i] ? 1 : 0;
        sums.Set(i, kernel::AddCrossing(sums.At(i), PointOf(round, i) * weight,
                                        rounds_[round].NormalAt(i) * weight));
      }
    }
    return sums;
  }

  void MoveToCreases(const SumLanes& sums, unsigned sharp, TripleLanes<float>& places) const {
    TripleLanes<float> ideals;
    TripleLanes<float> moved;
    for (int i = 0; i < kLanes; ++i) {
      ideals.Set(i, kernel::LeastErrorFrom(sums.At(i), places.At(i)));
      moved.Set(i, kernel::TowardsWithinCell(places.At(i), ideals.At(i)));
    }
    places = moved;
    // A crease can pass by a cell that both its faces cut. Clamping would then put the vertex on
    // neither face, so it goes from one of the crossings towards the crease, as far as it can.
    const unsigned outside = LanesWhere([&](int i) { return kernel::IsOutsideCell(ideals.At(i)); });
    if ((sharp & outside) == 0) return;
    const int most_rounds = std::ranges::max(counts_);
    Lanes<float> least = MapLanes(
        [&](int i) { return ((sharp & outside) >> i & 1) != 0 ? kernel::kFarAway : -HUGE_VALF; });
    for (int round = 0; round < most_rounds; ++round) {
      for (int i = 0; i < kLanes; ++i) {
        const glm::vec3 candidate = kernel::TowardsWithinCell(PointOf(round, i), ideals.At(i));
        const float error =
            kernel::ErrorAt(sums.At(i), candidate) + (round < counts_[i] ? 0 : HUGE_VALF);
        moved.Set(i, kernel::Pick(error < least[i], candidate, moved.At(i)));
        least[i] = glm::min(least[i], error);
      }
    }
    places = moved;
  }

  const MesherKind mesher_;
  const SampledLattice& lattice_;
  const SampledLattice& fine_;
  const std::span<const MeshVertex> crossings_;
  std::vector<MeshVertex>& vertices_;
  const float to_cells_ = 1.0F / static_cast<float>(lattice_.spacing);
  int waiting_ = 0;
  TripleLanes<int> centers_{};
  Lanes<int> counts_{};
  Lanes<std::uint32_t> materials_{};
  std::array<VertexLanes, 12> rounds_;  // Each cell's first crossing, its second, and so on.
};

}  // namespace

DualCells::DualCells(const Workbench& bench, const SampledLattice& lattice,
                     const SampledLattice& fine, std::span<const MeshVertex> crossings,
                     std::vector<MeshVertex>& vertices)
    : width_(lattice.size.x), columns_(static_cast<std::size_t>(width_) * lattice.size.z) {
  CellPlacer placer(bench.world.mesher, lattice, fine, crossings, vertices);
  WithVectors(bench.vectors, [&] {
    BitList list(columns_.size());
    for (int z = 0; z + 1 < lattice.size.z; ++z) {
      for (int x = 0; x + 1 < width_; ++x) {
        const std::uint64_t cells =
            &lattice == &fine ? lattice.MixedCells(x, z) : MixedCoarseCells(fine, x, z);
        columns_[x + width_ * z] = {cells,
                                    static_cast<std::uint32_t>(vertices.size() + list.size())};
        list.Add(cells, x | z << 8);
      }
    }
    list.ForEach([&](int column, int y) { placer.Add(column & 255, y, column >> 8); });
    placer.Flush();
  });
}

}  // namespace karst::native
