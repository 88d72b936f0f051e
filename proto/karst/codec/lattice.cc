#include "karst/codec/lattice.h"

#include <array>
#include <bit>
#include <memory>
#include <sstream>

#include "embedded/lattice_cases.txt.h"
#include "karst/codec/bit_list.h"
#include "karst/codec/vectors.h"

namespace karst {
namespace {

constexpr int kCells = kLatticePoints - 1;
constexpr std::uint64_t kCellBits = (std::uint64_t{1} << kCells) - 1;

// The place of an edge in a table of all the edges that there could be.
constexpr int SlotOf(int x, int y, int z, int axis) {
  return ((z * kLatticePoints + x) * kLatticePoints + y) * 3 + axis;
}

constexpr std::array<int, 12> kEdgeSlots = {
    SlotOf(0, 0, 0, 0), SlotOf(0, 1, 0, 0), SlotOf(0, 0, 1, 0), SlotOf(0, 1, 1, 0),
    SlotOf(0, 0, 0, 1), SlotOf(1, 0, 0, 1), SlotOf(0, 0, 1, 1), SlotOf(1, 0, 1, 1),
    SlotOf(0, 0, 0, 2), SlotOf(1, 0, 0, 2), SlotOf(0, 1, 0, 2), SlotOf(1, 1, 0, 2)};

// The slots of a pattern's triangles, from its cell's.
struct Case {
  std::array<std::uint16_t, 15> slots{};
  std::uint16_t count = 0;
};
using Cases = std::array<Case, 256>;

Cases ReadCases() {
  Cases cases;
  std::istringstream lines(embedded::kLatticeCasesTxt);
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line);
    unsigned pattern = 0;
    if (!(words >> std::hex >> pattern)) continue;
    // In the order in which two bits of each column come.
    const unsigned by_column = (pattern & 0x99) | (pattern & 0x22) << 1 | (pattern & 0x44) >> 1;
    Case& own = cases.at(by_column);
    for (unsigned edges = 0; words >> edges;) {
      for (const int shift : {8, 4, 0})
        own.slots.at(own.count++) = kEdgeSlots.at(edges >> shift & 15);
    }
  }
  return cases;
}

std::vector<LatticeEdge> ListEdges(std::span<const std::uint64_t> signs) {
  BitList crossings(3 * kLatticeColumns);
  for (int z = 0; z < kLatticePoints; ++z) {
    const std::uint64_t* row = &signs[static_cast<std::size_t>(z) * kLatticePoints];
    const std::uint64_t* next_row = z < kCells ? row + kLatticePoints : row;
    for (int x = 0; x < kLatticePoints; ++x) {
      crossings.Add((row[x] ^ row[x] >> 1) & kCellBits, x | z << 16 | 1 << 24);
      crossings.Add(row[x] ^ row[std::min(x + 1, kCells)], x | z << 16);
      crossings.Add(row[x] ^ next_row[x], x | z << 16 | 2 << 24);
    }
  }
  std::vector<LatticeEdge> edges(crossings.size());
  crossings.ForEach([out = edges.data()](std::uint32_t tag, int y) mutable {
    *out++ = std::bit_cast<LatticeEdge>(tag | y << 8);
  });
  return edges;
}

std::vector<std::uint32_t> ListTriangles(std::span<const std::uint64_t> signs, const Cases& cases,
                                         const std::uint32_t* slots) {
  BitList cells(kLatticeColumns);
  for (int z = 0; z < kCells; ++z) {
    for (int column = z * kLatticePoints; column < z * kLatticePoints + kCells; ++column) {
      const std::uint64_t* s = &signs[column];
      const std::uint64_t some = s[0] | s[1] | s[kLatticePoints] | s[kLatticePoints + 1];
      const std::uint64_t every = s[0] & s[1] & s[kLatticePoints] & s[kLatticePoints + 1];
      cells.Add((some | some >> 1) & ~(every & every >> 1) & kCellBits, column);
    }
  }
  const auto scratch =  // NOLINTNEXTLINE(*-c-arrays)
      std::make_unique_for_overwrite<std::uint32_t[]>(cells.size() * Case().slots.size());
  std::uint32_t* out = scratch.get();
  cells.ForEach([&](std::uint32_t column, int y) {
    const auto pair = [&](int next) { return signs[column + next] >> y & 3; };
    const Case& own =
        cases[pair(0) | pair(1) << 2 | pair(kLatticePoints) << 4 | pair(kLatticePoints + 1) << 6];
    const std::uint32_t* cell = slots + SlotOf(static_cast<int>(column), y, 0, 0);
    // Few cells have more, and writing too many is quicker than a branch that is hard to guess.
    constexpr int kUsual = 12;
    for (int i = 0; i < kUsual; ++i) out[i] = cell[own.slots[i]];
    for (int i = kUsual; i < own.count; ++i) out[i] = cell[own.slots[i]];
    out += own.count;
  });
  return {scratch.get(), out};
}

}  // namespace

std::vector<LatticeEdge> ListLatticeEdges(std::span<const std::uint64_t> signs) {
  std::vector<LatticeEdge> edges;
  WithVectors(WidestVectors(), [&] { edges = ListEdges(signs); });
  return edges;
}

LatticeMesh BuildLatticeMesh(std::span<const std::uint64_t> signs) {
  static const Cases cases = ReadCases();
  // Only slots that this call has written are used, so it need not be cleared.
  thread_local std::vector<std::uint32_t> vertex_in_slot(SlotOf(0, 0, kLatticePoints, 0));
  std::uint32_t* const slots = vertex_in_slot.data();
  LatticeMesh mesh{ListLatticeEdges(signs)};
  WithVectors(WidestVectors(), [&] {
    std::uint32_t number = 0;
    for (const auto [low, axis] : mesh.edges) slots[SlotOf(low.x, low.y, low.z, axis)] = number++;
    mesh.indices = ListTriangles(signs, cases, slots);
  });
  return mesh;
}

}  // namespace karst
