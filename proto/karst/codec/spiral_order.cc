// The traversal of Rossignac's Edgebreaker, without its coding, and so for any mesh at all.
#include "karst/codec/spiral_order.h"

#include <array>

namespace karst {
namespace {

// A side is named 4 * triangle + corner, for the corner that it leaves. Triangles count from 1, so
// that side 0 can stand for none.
using Side = std::uint32_t;

constexpr std::array<std::uint32_t, 3> kNext = {1, 2, 0};
constexpr std::array<std::uint32_t, 3> kPrevious = {2, 0, 1};

// The sides that leave one vertex. It forgets some if there are many, which only ends a spiral
// early.
struct Fan {
  static constexpr std::size_t kWidth = 8;

  std::array<std::uint32_t, kWidth> ends;
  std::array<Side, kWidth> sides;

  Side To(std::uint32_t end) const {
    Side found = 0;
    for (std::size_t i = 0; i < kWidth; ++i) found |= sides[i] & -Side{ends[i] == end};
    return found;
  }
};

// For each side, one that runs the other way.
std::vector<Side> Opposites(const Mesh& mesh) {
  std::vector<Fan> fans(mesh.vertices.size());
  std::vector<std::uint32_t> sizes(mesh.vertices.size());
  const auto for_each_side = [&](const auto& visit) {
    Side first = 4;
    for (auto corner = mesh.indices.begin(); corner != mesh.indices.end();
         corner += 3, first += 4) {
      const auto [a, b, c] = std::array{corner[0], corner[1], corner[2]};
      visit(first, a, b);
      visit(first + 1, b, c);
      visit(first + 2, c, a);
    }
  };
  for_each_side([&](Side side, std::uint32_t from, std::uint32_t to) {
    const std::size_t place = sizes[from]++ % Fan::kWidth;
    fans[from].ends[place] = to;
    fans[from].sides[place] = side;
  });
  std::vector<Side> opposites(4 * (mesh.indices.size() / 3 + 1));
  for_each_side([&](Side side, std::uint32_t from, std::uint32_t to) {
    // Two sides may run that way, and then `To` gives a mixture. Any side that exists will do.
    const Side other = fans[to].To(from);
    opposites[side] = other < opposites.size() && other % 4 != 3 ? other : 0;
  });
  return opposites;
}

std::vector<std::uint32_t> TrianglesInSpirals(const Mesh& mesh) {
  const std::vector<Side> opposites = Opposites(mesh);
  std::vector<std::uint32_t> is_open(opposites.size() / 4, 1);
  is_open[0] = 0;
  std::vector<std::uint32_t> indices(mesh.indices.size());
  std::uint32_t* out = indices.data();
  std::vector<Side> postponed(is_open.size());
  for (Side seed = 4; seed < opposites.size(); seed += 4) {
    postponed[0] = seed;
    for (std::size_t waiting = 1; waiting > 0;) {
      for (Side gate = postponed[--waiting]; is_open[gate / 4] != 0;) {
        is_open[gate / 4] = 0;
        const std::uint32_t k = gate % 4;
        const std::uint32_t* corner = &mesh.indices[3 * (std::size_t{gate} / 4 - 1)];
        for (const std::uint32_t i : {k, kNext[k], kPrevious[k]}) *out++ = corner[i];
        // No branches here: which way the spiral turns cannot be foreseen.
        const Side right = opposites[gate - k + kNext[k]];
        const Side left = opposites[gate - k + kPrevious[k]];
        postponed[waiting] = left;
        waiting += is_open[right / 4] & is_open[left / 4];
        gate = left ^ ((left ^ right) & -is_open[right / 4]);
      }
    }
  }
  return indices;
}

}  // namespace

Mesh InSpiralOrder(const Mesh& mesh) {
  Mesh result{std::vector<Vertex>(mesh.vertices.size()), TrianglesInSpirals(mesh)};
  std::vector<std::uint32_t> numbers(mesh.vertices.size());  // From 1, once a vertex is used.
  std::uint32_t used = 0;
  const auto number_of = [&](std::uint32_t vertex) {
    const std::uint32_t is_new = numbers[vertex] == 0 ? 1 : 0;
    used += is_new;
    return (numbers[vertex] |= used & -is_new) - 1;
  };
  for (std::uint32_t& index : result.indices) index = number_of(index);
  for (std::uint32_t i = 0; i < numbers.size(); ++i)
    result.vertices[number_of(i)] = mesh.vertices[i];
  return result;
}

}  // namespace karst
