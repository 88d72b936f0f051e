#include "karst/codec/lattice.h"

#include <array>
#include <bit>
#include <sstream>

#include "embedded/lattice_cases.txt.h"

namespace karst {
namespace {

constexpr int kCells = kLatticePoints - 1;
constexpr std::uint64_t kCellBits = (std::uint64_t{1} << kCells) - 1;

using Cases = std::array<std::vector<std::uint8_t>, 256>;

Cases ReadCases() {
  Cases cases;
  std::istringstream lines(embedded::kLatticeCasesTxt);
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line);
    unsigned pattern = 0;
    if (!(words >> std::hex >> pattern)) continue;
    for (unsigned edges = 0; words >> edges;) {
      for (const int shift : {8, 4, 0}) cases.at(pattern).push_back(edges >> shift & 15);
    }
  }
  return cases;
}

// The place of an edge in a table of all the edges that there could be.
constexpr int SlotOf(int x, int y, int z, int axis) {
  return ((z * kLatticePoints + x) * kLatticePoints + y) * 3 + axis;
}

constexpr std::array<int, 12> kEdgeSlots = {
    SlotOf(0, 0, 0, 0), SlotOf(0, 1, 0, 0), SlotOf(0, 0, 1, 0), SlotOf(0, 1, 1, 0),
    SlotOf(0, 0, 0, 1), SlotOf(1, 0, 0, 1), SlotOf(0, 0, 1, 1), SlotOf(1, 0, 1, 1),
    SlotOf(0, 0, 0, 2), SlotOf(1, 0, 0, 2), SlotOf(0, 1, 0, 2), SlotOf(1, 1, 0, 2)};

}  // namespace

LatticeMesh BuildLatticeMesh(std::span<const std::uint64_t> signs) {
  static const Cases cases = ReadCases();
  // Only slots that this call has written are read, so it need not be cleared.
  thread_local std::vector<std::uint32_t> vertex_in_slot(SlotOf(0, 0, kLatticePoints, 0));
  std::uint32_t* const slots = vertex_in_slot.data();
  const auto column = [&](int x, int z) {
    return signs[std::min(z, kCells) * kLatticePoints + std::min(x, kCells)];
  };

  LatticeMesh mesh;
  for (int z = 0; z < kLatticePoints; ++z) {
    for (int x = 0; x < kLatticePoints; ++x) {
      const std::uint64_t here = column(x, z);
      const std::array crossings = {here ^ column(x + 1, z), (here ^ here >> 1) & kCellBits,
                                    here ^ column(x, z + 1)};
      for (const std::uint8_t axis : {1, 0, 2}) {
        for (std::uint64_t bits = crossings[axis]; bits != 0; bits &= bits - 1) {
          const int y = std::countr_zero(bits);
          slots[SlotOf(x, y, z, axis)] = mesh.edges.size();
          mesh.edges.push_back({{x, y, z}, axis});
        }
      }
    }
  }

  mesh.indices.reserve(6 * mesh.edges.size());
  for (int z = 0; z < kCells; ++z) {
    for (int x = 0; x < kCells; ++x) {
      const std::array s = {column(x, z), column(x + 1, z), column(x, z + 1), column(x + 1, z + 1)};
      const std::uint64_t some = s[0] | s[1] | s[2] | s[3];
      const std::uint64_t every = s[0] & s[1] & s[2] & s[3];
      for (std::uint64_t mixed = (some | some >> 1) & ~(every & every >> 1) & kCellBits; mixed != 0;
           mixed &= mixed - 1) {
        const int y = std::countr_zero(mixed);
        const auto corners = [&](int i) { return (s[i] >> y & 1) | (s[i] >> y & 2) << 1; };
        for (const int edge :
             cases[corners(0) | corners(1) << 1 | corners(2) << 4 | corners(3) << 5]) {
          mesh.indices.push_back(slots[SlotOf(x, y, z, 0) + kEdgeSlots[edge]]);
        }
      }
    }
  }
  return mesh;
}

}  // namespace karst
