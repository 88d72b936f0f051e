#include "karst/codec/normal_prediction.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "karst/codec/vectors.h"

namespace karst {
namespace {

// x, y, z and a spare. Even a fan that covers a chunk's whole face three times over fits.
using Four [[gnu::vector_size(16)]] = std::uint32_t;

Four Turned(Four v) { return __builtin_shufflevector(v, v, 1, 2, 0, 3); }

// For each vertex, twice the areas of its triangles as seen along z, x and y.
void SumAreas(const MeshView& mesh, std::span<Four> sums) {
  std::vector<Four> places(mesh.vertices.size());
  for (std::size_t i = 0; i < places.size(); ++i) {
    const auto at = [&](int k) { return static_cast<std::uint32_t>(mesh.vertices[i].position[k]); };
    places[i] = Four{at(0), at(1), at(2), 0};
  }
  for (std::span left = mesh.indices; !left.empty(); left = left.subspan(3)) {
    const auto [a, b, c] = std::array{left[0], left[1], left[2]};
    const Four u = places[b] - places[a];
    const Four v = places[c] - places[a];
    const Four area = u * Turned(v) - Turned(u) * v;
    sums[a] += area;
    sums[b] += area;
    sums[c] += area;
  }
}

// These are whole numbers, and a double's quotient is near enough to round down to the right one.
int PackedPart(double own, double up, double total) {
  const double folded = std::abs(own) + std::max(-up, 0.0);
  const auto size = static_cast<int>((254 * folded + total) / (2 * total));
  return own < 0 ? -size : size;
}

}  // namespace

std::vector<int> PredictNormals(const MeshView& mesh) {
  const std::size_t padded = (mesh.vertices.size() + kLanes - 1) / kLanes * kLanes;
  std::vector<Four> sums(padded);
  std::vector<int> normals(2 * padded);
  WithVectors(WidestVectors(), [&] {
    SumAreas(mesh, sums);
    for (std::size_t first = 0; first < padded; first += kLanes) {
      const auto words = std::bit_cast<std::array<int, std::size_t{4} * kLanes>>(
          MapLanes([&](int i) { return sums[first + i]; }));
      std::array<int, std::size_t{2} * kLanes> packed;  // NOLINT(*-member-init)
      for (std::size_t i = 0; i < kLanes; ++i) {
        const double z = words[4 * i];
        const double x = words[4 * i + 1];
        const double y = words[4 * i + 2];
        const double total = std::max(std::abs(x) + std::abs(y) + std::abs(z), 1.0);
        packed[2 * i] = PackedPart(x, y, total);
        packed[2 * i + 1] = PackedPart(z, y, total);
      }
      std::ranges::copy(packed, &normals[2 * first]);
    }
  });
  normals.resize(2 * mesh.vertices.size());
  return normals;
}

}  // namespace karst
