#include "server/native/edge_groups.h"

#include <numeric>
#include <ranges>

namespace karst::native {
namespace {

// An edge's number, above a byte for each coordinate of its low end, and its axis and sign.
using PackedEdge = std::uint64_t;

PackedEdge PackEdge(std::uint32_t number, glm::ivec3 low, int axis, bool is_solid) {
  return PackedEdge{number} << 32 |
         (int{is_solid} << 26 | axis << 24 | low.z << 16 | low.y << 8 | low.x);
}

int CoordinateOf(PackedEdge edge, int axis) { return static_cast<int>(edge >> 8 * axis & 255); }
int AxisOf(PackedEdge edge) { return static_cast<int>(edge >> 24 & 3); }

void Unpack(std::span<const PackedEdge> edges, EdgeGroup& group) {
  Lanes<PackedEdge> padded{};
  padded.fill(edges.back());
  std::ranges::copy(edges, padded.begin());
  for (int k = 0; k < 3; ++k)
    group.point[k] = MapLanes([&](int i) { return CoordinateOf(padded[i], k); });
  group.axis = MapLanes([&](int i) { return AxisOf(padded[i]); });
  group.low_is_solid = MapLanes([&](int i) { return static_cast<int>(padded[i] >> 26 & 1); });
  group.number = MapLanes([&](int i) { return static_cast<std::uint32_t>(padded[i] >> 32); });
  group.count = static_cast<int>(edges.size());
  group.entries.clear();
}

// The same reasoning as Region's, for each edge, from the newest piece back.
void MakeShortlist(const Workbench& bench, const Lattice& lattice, Entries entries,
                   EdgeGroup& group) {
  const auto cell = static_cast<float>(1 << lattice.level);
  const float slack = 0.01F * cell + 0.06F;  // For rounding.
  const float radius = cell / 2 + slack;
  Lanes<int> half{};
  half.fill(kMeshSteps / 2);
  const PositionLanes middles = group.PointsAt(lattice, half);
  TripleLanes<float> low{};
  TripleLanes<float> high{};
  for (int k = 0; k < 3; ++k) {
    low[k] = MapLanes([&](int i) { return static_cast<float>(group.point[k][i]) * cell - slack; });
    high[k] =
        MapLanes([&](int i) { return low[k][i] + 2 * slack + (group.axis[i] == k ? cell : 0); });
  }
  Lanes<float> felt{};
  unsigned open = (1U << group.count) - 1;
  std::uint32_t ends_brush = 0;
  for (const std::uint32_t entry : entries | std::views::reverse) {
    ends_brush |= entry & kEndsBrush;
    const kernel::Piece& piece = bench.job.pieces[PieceIndexOf(entry)];
    const Aabb& bounds = bench.job.bounds[PieceIndexOf(entry)];
    const glm::vec3 from(bounds.min - glm::dvec3(lattice.origin));
    const glm::vec3 to(bounds.max - glm::dvec3(lattice.origin));
    Lanes<float> gap = MapLanes([&](int i) {
      const glm::vec3 gaps = glm::max(from - high.At(i), low.At(i) - to);
      return glm::max(gaps.x, glm::max(gaps.y, gaps.z)) - felt[i];
    });
    unsigned near = open & LanesWhere([&](int i) { return gap[i] <= 0; });
    const float blend = kernel::BlendOf(piece);
    if (near != 0 && kernel::HasTrueDistance(piece)) {
      const Lanes<float> d = DistancesOf(piece, middles, bench);
      gap = MapLanes(
          [&](int i) { return glm::max(gap[i], d[i] - radius - glm::max(felt[i], blend)); });
      near &= LanesWhere([&](int i) { return gap[i] <= 0; });
      if (kernel::OpOf(piece) != kernel::kPaintOp)
        open &= LanesWhere([&](int i) { return d[i] + radius >= -felt[i]; });
    }
    if (near == 0) continue;
    felt = MapLanes([&](int i) { return glm::max(felt[i], gap[i] <= 0 ? blend : 0); });
    group.entries.push_back(PieceIndexOf(entry) | std::exchange(ends_brush, 0));
    if (open == 0) break;
  }
  std::ranges::reverse(group.entries);
}

class EdgeSorter {
 public:
  using Use = std::function<void(std::span<const EdgeGroup>, bool)>;

  EdgeSorter(const Workbench& bench, const SampledLattice& lattice, const Use& use)
      : bench_(bench), lattice_(lattice), use_(use) {}

  void Run() {
    List();
    if (!bench_.job.pieces.empty()) UseThoseAmongBrushes();
    for (const bool are_upright : {true, false}) {
      for (std::span left(edges_[are_upright]); !left.empty();) {
        Unpack(TakeGroup(left), batch_[filled_]);
        if (++filled_ == batch_.size()) Flush(are_upright);
      }
      Flush(are_upright);
    }
  }

 private:
  static std::span<const PackedEdge> TakeGroup(std::span<PackedEdge>& left) {
    const std::span<PackedEdge> group = left.first(std::min<std::size_t>(left.size(), kLanes));
    left = left.subspan(group.size());
    return group;
  }

  void Flush(bool are_upright) {
    if (filled_ > 0) use_({batch_.data(), std::exchange(filled_, 0)}, are_upright);
  }

  void List() {
    for (std::vector<PackedEdge>& edges : edges_)
      edges.resize(lattice_.end_crossing() - lattice_.first_crossing());
    PackedEdge* level = edges_[0].data();
    PackedEdge* upright = edges_[1].data();
    // Edges that are close together can share the corners of noises.
    constexpr int kStrip = 7;
    lattice_.ForEachCrossing(kStrip, [&](glm::ivec3 low, int axis) {
      *level = *upright =
          PackEdge(lattice_.At(low.x, low.z).Number(axis, low.y), low, axis, lattice_.IsSolid(low));
      upright += axis & 1;
      level += ~axis & 1;
    });
    edges_[0].resize(level - edges_[0].data());
    edges_[1].resize(upright - edges_[1].data());
  }

  // Leaves in `edges_` those that no brush comes near.
  void UseThoseAmongBrushes() {
    const auto block_of = [&](PackedEdge edge) {
      const auto along = [&](int k) { return bench_.BlockOf(lattice_, k, CoordinateOf(edge, k)); };
      return along(0) + 8 * along(1) + 64 * along(2);
    };
    std::array<std::uint32_t, kBlocksPerChunk + 1> starts{};
    std::vector<PackedEdge> among;
    for (std::vector<PackedEdge>& edges : edges_) {
      std::erase_if(edges, [&](PackedEdge edge) {
        const int block = block_of(edge);
        if (bench_.job.blocks[block].y == 0) return false;
        ++starts[block];
        among.push_back(edge);
        return true;
      });
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<PackedEdge> sorted(among.size());
    for (const PackedEdge edge : among) sorted[--starts[block_of(edge)]] = edge;
    for (int block = 0; block < kBlocksPerChunk; ++block) {
      if (starts[block + 1] == starts[block]) continue;
      UseBlock(bench_.EntriesOf({block & 7, block >> 3 & 7, block >> 6}),
               std::span(sorted).subspan(starts[block], starts[block + 1] - starts[block]));
    }
    Flush(/*are_upright=*/false);
  }

  void UseBlock(Entries entries, std::span<PackedEdge> left) {
    while (!left.empty()) {
      const std::span<const PackedEdge> edges = TakeGroup(left);
      Unpack(edges, batch_[filled_]);
      MakeShortlist(bench_, lattice_, entries, batch_[filled_]);
      if (batch_[filled_].entries.empty()) {
        for (const PackedEdge edge : edges) edges_[AxisOf(edge) == 1].push_back(edge);
      } else if (++filled_ == batch_.size()) {
        Flush(/*are_upright=*/false);
      }
    }
  }

  const Workbench& bench_;
  const SampledLattice& lattice_;
  const Use& use_;
  std::array<std::vector<PackedEdge>, 2> edges_;  // The level ones and the upright ones.
  std::array<EdgeGroup, kGroups> batch_{};
  std::size_t filled_ = 0;
};

}  // namespace

[[gnu::noinline]] void ForEachEdgeBatch(
    const Workbench& bench, const SampledLattice& lattice,
    const std::function<void(std::span<const EdgeGroup>, bool)>& use) {
  if (lattice.first_crossing() == lattice.end_crossing()) return;
  EdgeSorter sorter(bench, lattice, use);
  WithVectors(bench.vectors, [&] { sorter.Run(); });
}

}  // namespace karst::native
