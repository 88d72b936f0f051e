// The format is that of the glTF extension EXT_meshopt_compression. The library's encoder searches
// its queues for each triangle's edge and vertices. This one walks the mesh as Rossignac's
// Edgebreaker does, and so already knows where they are.
#include "karst/codec/meshopt/triangles.h"

#include <algorithm>
#include <array>
#include <memory>
#include <tuple>
#include <utility>

#include "karst/codec/vectors.h"

namespace karst {
namespace {

// Which triangle lies across each edge, and which are still to be written. They count from 1, so
// that 0 can stand for none. A Word has room for a vertex's number above a triangle's.
template <typename Word>
class Neighbours {
 public:
  explicit Neighbours(const MeshView& mesh)
      : fans_(mesh.vertices.size()), sums_(mesh.indices.size() / 3 + 1) {
    std::vector<std::uint32_t> sizes(fans_.size());
    const std::uint32_t* corners = mesh.indices.data();
    for (std::uint32_t triangle = 1; triangle < sums_.size(); ++triangle, corners += 3) {
      const auto add = [&](std::uint32_t from, std::uint32_t to) {
        fans_[from][sizes[from]++ % kSidesOfAFan] = Word{to + 1} << kHalf | triangle;
      };
      const auto [a, b, c] = std::array{corners[0], corners[1], corners[2]};
      add(a, b);
      add(b, c);
      add(c, a);
      sums_[triangle] = 1 + a + b + c;
    }
  }

  // One with a side that runs that way.
  std::uint32_t Along(std::uint32_t from, std::uint32_t to) const {
    Word least = ~Word{0};
    for (const Word side : fans_[from]) least = std::min(least, side ^ Word{to + 1} << kHalf);
    return least & -Word{least >> kHalf == 0};
  }

  bool IsOpen(std::uint32_t triangle) const { return sums_[triangle] != 0; }

  // Returns its third corner.
  std::uint32_t Close(std::uint32_t triangle, std::uint32_t a, std::uint32_t b) {
    return std::exchange(sums_[triangle], 0) - 1 - a - b;
  }

 private:
  static constexpr std::uint32_t kSidesOfAFan = 8;
  static constexpr int kHalf = 4 * sizeof(Word);

  // The sides that leave one vertex. It forgets some if there are many, which only ends a spiral
  // early.
  std::vector<std::array<Word, kSidesOfAFan>> fans_;
  std::vector<std::uint32_t> sums_;  // 1 and the corners, or 0 once it is closed.
};

// Both of the decoder's queues hold 16. Clocks count what was put in them, and start so that time 0
// is too long ago.
constexpr std::uint32_t kStartOfTime = 32;
constexpr std::uint32_t kSpeltOut = 15;

// What the decoder knows of the vertices.
class VertexCoder {
 public:
  struct Known {
    std::uint32_t number = 0;
    std::uint32_t queued = 0;  // 0 until it has a number.
  };

  VertexCoder(std::span<Known> vertices, std::string& extras)
      : vertices_(vertices), extras_(extras) {}

  bool IsNew(std::uint32_t vertex) const { return vertices_[vertex].queued == 0; }

  std::uint32_t NumberOf(std::uint32_t vertex) {
    return IsNew(vertex) ? next_++ : vertices_[vertex].number;
  }

  // For the third corner of a triangle on a known edge.
  std::uint32_t CodeOfTip(std::uint32_t vertex) {
    constexpr std::uint32_t kOldest = 12;
    Known& tip = vertices_[vertex];
    if (tip.queued == 0) {
      tip = {next_++, ++clock_};
      return 0;
    }
    if (const std::uint32_t age = clock_ - tip.queued; age - 1 < kOldest) return age;
    tip.queued = ++clock_;
    const std::uint32_t step = tip.number - std::exchange(last_, tip.number);
    if (step == 1 || step + 1 == 0) return 13 + (step + 1) / 2;
    SpellOut(step);
    return kSpeltOut;
  }

  // The first may not be the only one that is known.
  std::uint32_t CodeOfAll(const std::array<std::uint32_t, 3>& corners) {
    // Each is 0 for a new vertex, or its place in the queue from 1.
    std::array<std::uint32_t, 3> codes{};
    const std::size_t first_extra = extras_.size();
    const std::uint32_t before = clock_;
    for (std::size_t k = 0; k < 3; ++k) {
      Known& corner = vertices_[corners[k]];
      if (corner.queued == 0) {
        corner.number = next_++;
      } else if (k > 0 && before - corner.queued < kSpeltOut - 1) {
        codes[k] = before - corner.queued + 1;
        continue;
      } else {
        codes[k] = kSpeltOut;
        SpellOut(corner.number - std::exchange(last_, corner.number));
      }
      corner.queued = ++clock_;
    }
    // The table has only this case. Written out, it would start the numbers again.
    if (codes == std::array<std::uint32_t, 3>{}) return 0xF0;
    extras_.insert(first_extra, 1, static_cast<char>(codes[1] << 4 | codes[2]));
    return codes[0] == 0 ? 0xFE : 0xFF;
  }

 private:
  void SpellOut(std::uint32_t step) {
    std::uint32_t bits = step << 1 ^ -(step >> 31);
    for (; bits >= 128; bits >>= 7) extras_.push_back(static_cast<char>(bits | 128));
    extras_.push_back(static_cast<char>(bits));
  }

  std::span<Known> vertices_;
  std::string& extras_;
  std::uint32_t clock_ = kStartOfTime;
  std::uint32_t next_ = 0;  // The number for a new vertex.
  std::uint32_t last_ = 0;  // That was spelt out, or stepped to from there.
};

// The side by which a spiral enters a triangle.
struct Gate {
  std::uint32_t triangle;
  std::uint32_t from;
  std::uint32_t to;
  std::uint32_t queued;
};

template <typename Word>
void WriteSpirals(const MeshView& mesh, VertexCoder& coder, char* codes) {
  Neighbours<Word> neighbours(mesh);
  const auto postponed =
      std::make_unique_for_overwrite<Gate[]>(mesh.indices.size() / 3 + 1);  // NOLINT(*-c-arrays)
  std::uint32_t clock = kStartOfTime;
  for (std::uint32_t seed = 1; seed <= mesh.indices.size() / 3; ++seed) {
    if (!neighbours.IsOpen(seed)) continue;
    const std::uint32_t* corners = &mesh.indices[std::size_t{3} * (seed - 1)];
    const int first = coder.IsNew(corners[0]) ? 0 : 1;
    postponed[0] = {seed, corners[first], corners[first + 1], 0};
    for (std::size_t waiting = 1; waiting > 0;) {
      auto [triangle, a, b, queued] = postponed[--waiting];
      while (neighbours.IsOpen(triangle)) {
        const std::uint32_t c = neighbours.Close(triangle, a, b);
        const std::uint32_t right = neighbours.Along(c, b);
        const std::uint32_t left = neighbours.Along(a, c);
        const std::uint32_t age = clock - queued;
        if (age >= kSpeltOut) {
          *codes++ = static_cast<char>(coder.CodeOfAll({a, b, c}));
          ++clock;
        } else {
          *codes++ = static_cast<char>(age << 4 | coder.CodeOfTip(c));
        }
        clock += 2;
        if (neighbours.IsOpen(right)) {
          postponed[waiting] = {left, a, c, clock};
          waiting += neighbours.IsOpen(left) ? 1 : 0;
          std::tie(triangle, a, queued) = std::tuple(right, c, clock - 1);
        } else {
          std::tie(triangle, b, queued) = std::tuple(left, c, clock);
        }
      }
    }
  }
}

}  // namespace

std::vector<std::uint32_t> AppendTriangles(const MeshView& mesh, std::string& bytes) {
  constexpr std::size_t kBytesOfTheTable = 16;
  bytes.push_back('\xE1');
  const std::size_t first_code = bytes.size();
  bytes.resize(first_code + mesh.indices.size() / 3);
  std::string extras;
  std::vector<std::uint32_t> old_numbers(mesh.vertices.size());
  WithVectors(WidestVectors(), [&] {
    std::vector<VertexCoder::Known> vertices(mesh.vertices.size());
    VertexCoder coder(vertices, extras);
    std::max(mesh.vertices.size(), mesh.indices.size() / 3) <= UINT16_MAX
        ? WriteSpirals<std::uint32_t>(mesh, coder, &bytes[first_code])
        : WriteSpirals<std::uint64_t>(mesh, coder, &bytes[first_code]);
    for (std::uint32_t i = 0; i < vertices.size(); ++i) old_numbers[coder.NumberOf(i)] = i;
  });
  bytes.append(extras).append(kBytesOfTheTable, '\0');
  return old_numbers;
}

}  // namespace karst
