#include "server/native/sampling.h"

#include "server/native/brush_lanes.h"

namespace karst::native {
namespace {

constexpr int kColumnsAtATime = kGroups * kLanes;

template <typename T>
using Groups = std::array<Lanes<T>, kGroups>;

// The world's own field first, column by column, and then the brushes, block by block.
class Sampler {
 public:
  Sampler(Workbench& bench, SampledLattice& lattice) : bench_(bench), lattice_(lattice) {
    if (!bench.job.pieces.empty())
      sizes_.assign(lattice.columns().size() * lattice.size.y, kFarFromZero);
  }

  void SampleField() {
    const int count = static_cast<int>(lattice_.columns().size());
    for (int first = 0; first < count; first += kColumnsAtATime)
      SampleColumns(first, std::min(count - first, kColumnsAtATime));
  }

  void SampleBrushes() {
    own_solid_ = lattice_.Signs();
    std::array<std::vector<Run>, 3> runs;
    for (int axis = 0; axis < 3; ++axis) {
      for (int point = 0; point < lattice_.size[axis]; ++point) {
        const int block = bench_.BlockOf(lattice_, axis, point);
        if (runs[axis].empty() || runs[axis].back().block != block)
          runs[axis].push_back({block, point});
        runs[axis].back().last = point;
      }
    }
    for (const Run& z : runs[2]) {
      for (const Run& x : runs[0]) {
        for (const Run& y : runs[1]) {
          SampleBlock(bench_.EntriesOf({x.block, y.block, z.block}), {x.first, y.first, z.first},
                      {x.last, y.last, z.last});
        }
      }
    }
  }

 private:
  // Beyond the widest blend, only a value's sign matters. This stands for any such value.
  static constexpr float kFarFromZero = 1e9;

  // The points along one axis that share a block.
  struct Run {
    int block;
    int first;
    int last = 0;
  };

  Probes::Points points() const { return {points_.data(), groups_}; }

  void SetHeights(PositionLanes& points, const auto& height_of) const {
    const int origin = lattice_.origin.y;
    const int level = lattice_.level;
    points.cell[1] = MapLanes([&](int i) { return origin + (height_of(i) << level); });
  }

  void SampleColumns(int first, int count) {
    groups_ = (count + kLanes - 1) / kLanes;
    for (std::size_t g = 0; g < groups_; ++g) {
      const int start = first + static_cast<int>(g) * kLanes;
      const int last = first + count - 1;
      const Lattice own = lattice_;
      const Lanes<int> column = MapLanes([&](int i) { return std::min(start + i, last); });
      const Lanes<int> z = MapLanes([&](int i) {
        return static_cast<int>((static_cast<float>(column[i]) + 0.5F) /
                                static_cast<float>(own.size.x));
      });
      points_[g].cell[0] = MapLanes(
          [&](int i) { return own.origin.x + ((column[i] - z[i] * own.size.x) << own.level); });
      points_[g].cell[2] = MapLanes([&](int i) { return own.origin.z + (z[i] << own.level); });
    }
    bench_.field.MoveTo(points());

    const int height = lattice_.size.y;
    Groups<std::uint64_t> solid{};
    Groups<int> lowest{};  // Of the points that bounds leave open.
    if (!bench_.field.has_bounds() || height == 1) {
      for (int row = 0; row < height; ++row) SampleRow(first, count, lowest, row, solid);
    } else if (!DecideFrom(lowest, 0, solid)) {
      lowest = DecideBottoms(solid);
      int highest_row = 0;
      for (int lane = 0; lane < count; ++lane)
        highest_row = std::max(highest_row, height - lowest[lane / kLanes][lane % kLanes]);
      // The columns before are a good guess at how many rows it takes to get through the surface.
      int rows = 0;
      for (rows_ -= (rows_ + 7) / 8;; rows_ += 1 + rows_ / 2) {
        for (; rows < std::min(rows_, highest_row); ++rows)
          SampleRow(first, count, lowest, rows, solid);
        if (rows == highest_row || DecideFrom(lowest, rows, solid)) break;
      }
      rows_ = rows;
    }
    for (int lane = 0; lane < count; ++lane)
      lattice_.columns()[first + lane].solid =
          solid[lane / kLanes][lane % kLanes] & BitsBelow(height);
  }

  // For each column, 1 if bounds prove the stretch between two heights air, -1 if solid, or else 0.
  Groups<int> Decide(const auto& bottom_of, const auto& top_of) {
    const float clear = (bench_.widest_blend + 2 * kernel::kFieldNearZero) / bench_.cells_per_metre;
    for (std::size_t g = 0; g < groups_; ++g) {
      SetHeights(points_[g], [&](int i) { return bottom_of(g, i); });
      SetHeights(tops_[g], [&](int i) { return top_of(g, i); });
    }
    const auto ranges = bench_.field.Over(points(), tops_);
    Groups<int> signs{};
    for (std::size_t g = 0; g < groups_; ++g) {
      signs[g] = MapLanes([&](int i) {
        return int{ranges.first[g][i] > clear} - int{ranges.second[g][i] < -clear};
      });
    }
    return signs;
  }

  // Whether bounds decide all from `rows` above `lowest` to the top, in every column.
  bool DecideFrom(const Groups<int>& lowest, int rows, Groups<std::uint64_t>& solid) {
    const int top = lattice_.size.y - 1;
    const auto bottom_of = [&](std::size_t g, int i) { return std::min(lowest[g][i] + rows, top); };
    const Groups<int> signs = Decide(bottom_of, [&](std::size_t, int) { return top; });
    unsigned open = 0;
    for (std::size_t g = 0; g < groups_; ++g) {
      open |= LanesWhere(
          [&](int i) { return int{signs[g][i] == 0} & int{lowest[g][i] + rows <= top}; });
      solid[g] = MapLanes([&](int i) {
        return solid[g][i] | -std::uint64_t{signs[g][i] < 0}
                                 << static_cast<std::uint64_t>(bottom_of(g, i));
      });
    }
    return open == 0;
  }

  // How many points at the bottom of each column bounds decide, found by halving.
  Groups<int> DecideBottoms(Groups<std::uint64_t>& solid) {
    const int height = lattice_.size.y;
    Groups<int> counts{};
    for (int span = height + 1; span > 1; span -= span / 2) {
      const auto tried = [&](std::size_t g, int i) {
        return std::min(counts[g][i] + span / 2, height);
      };
      const Groups<int> signs = Decide([](std::size_t, int) { return 0; },
                                       [&](std::size_t g, int i) { return tried(g, i) - 1; });
      for (std::size_t g = 0; g < groups_; ++g) {
        counts[g] = MapLanes(
            [&](int i) { return std::max(counts[g][i], tried(g, i) & -(signs[g][i] & 1)); });
        solid[g] = MapLanes([&](int i) {
          return solid[g][i] |
                 ((std::uint64_t{signs[g][i] < 0} << static_cast<std::uint64_t>(counts[g][i])) -
                  std::uint64_t{signs[g][i] < 0});
        });
      }
    }
    return counts;
  }

  // Each column has its own lowest open point, so that all climb through the surface together.
  void SampleRow(int first, int count, const Groups<int>& lowest, int row,
                 Groups<std::uint64_t>& solid) {
    const int height = lattice_.size.y;
    Groups<int> y;
    for (std::size_t g = 0; g < groups_; ++g) {
      y[g] = MapLanes([&](int i) { return std::min(lowest[g][i] + row, height - 1); });
      SetHeights(points_[g], [&](int i) { return y[g][i]; });
    }
    const Probes::Values values = bench_.field.InColumns(points());
    for (std::size_t g = 0; g < groups_; ++g) {
      solid[g] = MapLanes([&](int i) {
        return solid[g][i] | std::uint64_t{values[g][i] < 0} << static_cast<std::uint64_t>(y[g][i]);
      });
    }
    for (int lane = 0; lane < count && !sizes_.empty(); ++lane) {
      sizes_[(first + lane) * height + y[lane / kLanes][lane % kLanes]] =
          std::abs(kernel::InCells(values[lane / kLanes][lane % kLanes], bench_.cells_per_metre));
    }
  }

  void SampleBlock(Entries entries, glm::ivec3 first, glm::ivec3 last) {
    if (entries.empty()) return;
    const Aabb box{PositionIn(lattice_, first).cell, PositionIn(lattice_, last).cell};
    const auto is_near = [&](std::uint32_t entry) {
      return bench_.job.bounds[PieceIndexOf(entry)].Touches(box);
    };
    if (std::ranges::none_of(entries, is_near)) return;
    // A level layer at a time, of up to four columns each way.
    for (int z = first.z; z <= last.z; z += 4) {
      for (int x = first.x; x <= last.x; x += 4) {
        const Lattice own = lattice_;
        const Lanes<int> xs = MapLanes([&](int i) { return std::min(x + (i & 3), last.x); });
        const Lanes<int> zs = MapLanes([&](int i) { return std::min(z + (i >> 2), last.z); });
        PositionLanes layer;
        layer.cell[0] = MapLanes([&](int i) { return own.origin.x + (xs[i] << own.level); });
        layer.cell[2] = MapLanes([&](int i) { return own.origin.z + (zs[i] << own.level); });
        const Lanes<int> columns = MapLanes([&](int i) { return xs[i] + own.size.x * zs[i]; });
        const Lanes<std::uint64_t> solid = MapLanes([&](int i) { return own_solid_[columns[i]]; });
        for (int y = first.y; y <= last.y; ++y) SampleLayer(entries, layer, columns, solid, y);
      }
    }
  }

  void SampleLayer(Entries entries, PositionLanes& layer, const Lanes<int>& columns,
                   const Lanes<std::uint64_t>& own_solid, int y) {
    SetHeights(layer, [&](int) { return y; });
    const int height = lattice_.size.y;
    const Lanes<float> sizes = MapLanes([&](int i) { return sizes_[columns[i] * height + y]; });
    const Lanes<int> is_own_solid =
        MapLanes([&](int i) { return static_cast<int>(own_solid[i] >> y & 1); });
    const Lanes<float> own =
        MapLanes([&](int i) { return sizes[i] * static_cast<float>(1 - 2 * is_own_solid[i]); });
    const Verdicts verdicts = ApplyBrushes(bench_, entries, layer, own);
    const unsigned changed = verdicts.solid ^ LanesWhere([&](int i) { return own[i] < 0; });
    ForEachBit(changed | verdicts.in_doubt, [&](int i) {
      SampledLattice::Column& column = lattice_.columns()[columns[i]];
      const std::uint64_t bit = std::uint64_t{1} << y;
      bool is_solid = (verdicts.solid >> i & 1) != 0;
      if ((verdicts.in_doubt >> i & 1) != 0) {
        const kernel::Contact contact = Judge(bench_, entries, layer[i]);
        is_solid = kernel::IsSolid(contact);
        if (kernel::IsOnJoint(contact)) column.on_joints |= bit;
      }
      column.solid = is_solid ? column.solid | bit : column.solid & ~bit;
    });
  }

  Workbench& bench_;
  SampledLattice& lattice_;
  // If there are brushes: the own field's signs, and its size at each point in cells, y fastest.
  std::vector<std::uint64_t> own_solid_;
  std::vector<float> sizes_;
  int rows_ = 1;
  std::size_t groups_ = 0;
  std::array<PositionLanes, kGroups> points_;
  std::array<PositionLanes, kGroups> tops_;
};

}  // namespace

SampledLattice Sample(Workbench& bench, const Lattice& lattice, std::uint32_t first_crossing) {
  SampledLattice sampled(lattice);
  Sampler sampler(bench, sampled);
  WithVectors(bench.vectors, [&] {
    sampler.SampleField();
    if (!bench.job.pieces.empty()) sampler.SampleBrushes();
    sampled.NumberCrossings(first_crossing);
  });
  return sampled;
}

}  // namespace karst::native
