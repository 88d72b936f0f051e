#pragma once

#include <bit>

#include "karst/codec/bit_list.h"
#include "server/native/workbench.h"

namespace karst::native {

inline std::uint64_t BitsBelow(int y) { return (std::uint64_t{1} << y) - 1; }

// A lattice's signs, and the numbers of the edges that cross the surface, as
// shaders/mesh/columns.glsl has them.
class SampledLattice : public Lattice {
 public:
  // Each word has a bit for each y.
  struct Column {
    std::uint64_t solid = 0;
    std::uint64_t on_joints = 0;
    std::array<std::uint64_t, 3> crossings{};  // Of the edges that leave along each axis.
    std::array<std::uint32_t, 3> first{};      // The number of the lowest of those.

    std::uint32_t Number(int axis, int y) const {
      return first[axis] + std::popcount(crossings[axis] & BitsBelow(y));
    }
  };
  // The order in which a column numbers its crossings.
  static constexpr std::array<int, 3> kAxes = {1, 0, 2};

  explicit SampledLattice(const Lattice& lattice)
      : Lattice(lattice), columns_(static_cast<std::size_t>(size.x) * size.z) {}

  std::span<Column> columns() { return columns_; }
  Column& At(int x, int z) { return columns_[x + size.x * z]; }
  const Column& At(int x, int z) const { return columns_[x + size.x * z]; }
  bool IsSolid(glm::ivec3 point) const { return (At(point.x, point.z).solid >> point.y & 1) != 0; }

  std::vector<std::uint64_t> Signs() const {
    std::vector<std::uint64_t> signs(columns_.size());
    std::ranges::transform(columns_, signs.begin(), &Column::solid);
    return signs;
  }

  // Once the signs are known.
  void NumberCrossings(std::uint32_t first) {
    for (int z = 0; z < size.z; ++z) {
      for (int x = 0; x < size.x; ++x) {
        Column& column = At(x, z);
        column.crossings = {column.solid ^ At(std::min(x + 1, size.x - 1), z).solid,
                            (column.solid ^ column.solid >> 1) & BitsBelow(size.y - 1),
                            column.solid ^ At(x, std::min(z + 1, size.z - 1)).solid};
      }
    }
    Number(first);
  }

  // Forgets all crossings but those with solid straight below and air above.
  void KeepOnlyFloors() {
    for (Column& column : columns_) column.crossings = {0, column.crossings[1] & column.solid, 0};
    Number(0);
  }

  // Calls `visit` with the low end and the axis of each crossing edge. It goes through strips of so
  // many columns along x, so with one strip it has the order of their numbers.
  template <typename Visit>
  void ForEachCrossing(int strip, Visit visit) const {
    BitList list(3 * columns_.size());
    for (int first = 0, way = 0; first < size.x; first += strip, way ^= 1) {
      for (int row = 0; row < size.z; ++row) {
        const int z = way == 0 ? row : size.z - 1 - row;
        for (int x = first; x < std::min(first + strip, size.x); ++x) {
          for (const int axis : kAxes) list.Add(At(x, z).crossings[axis], x | z << 8 | axis << 16);
        }
      }
    }
    list.ForEach([&](int tag, int y) { visit({tag & 255, y, tag >> 8 & 255}, tag >> 16); });
  }

  std::uint32_t first_crossing() const { return first_crossing_; }
  std::uint32_t end_crossing() const { return end_crossing_; }

  // A bit for each cell whose corners differ, of those between a column and the next in x and z.
  std::uint64_t MixedCells(int x, int z) const {
    const Column& own = At(x, z);
    const std::uint64_t across = own.crossings[0] | own.crossings[2] | At(x + 1, z).crossings[2];
    return (across | across >> 1 | own.crossings[1]) & BitsBelow(size.y - 1);
  }

  // Which corners of a cell are solid, and the numbers that crossings on its twelve edges have.
  // server/kernels/case_tables.h has the order of both.
  unsigned CornersOf(int x, int y, int z) const {
    const auto pair = [&](const Column& column) {
      return static_cast<unsigned>((column.solid >> y & 1) | (column.solid >> y & 2) << 1);
    };
    return pair(At(x, z)) | pair(At(x + 1, z)) << 1 | pair(At(x, z + 1)) << 4 |
           pair(At(x + 1, z + 1)) << 5;
  }
  std::array<std::uint32_t, 12> EdgesOf(int x, int y, int z) const {
    const Column& a = At(x, z);
    const Column& b = At(x + 1, z);
    const Column& c = At(x, z + 1);
    return {a.Number(0, y), a.Number(0, y + 1), c.Number(0, y),     c.Number(0, y + 1),
            a.Number(1, y), b.Number(1, y),     c.Number(1, y),     At(x + 1, z + 1).Number(1, y),
            a.Number(2, y), b.Number(2, y),     a.Number(2, y + 1), b.Number(2, y + 1)};
  }

 private:
  void Number(std::uint32_t next) {
    first_crossing_ = next;
    for (Column& column : columns_) {
      for (const int axis : kAxes)
        column.first[axis] = std::exchange(next, next + std::popcount(column.crossings[axis]));
    }
    end_crossing_ = next;
  }

  std::vector<Column> columns_;
  std::uint32_t first_crossing_ = 0;
  std::uint32_t end_crossing_ = 0;
};

}  // namespace karst::native
