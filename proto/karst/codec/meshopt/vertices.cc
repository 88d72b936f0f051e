// The format is that of the glTF extension EXT_meshopt_compression. Each byte of a vertex is sent
// as its difference from the vertex before, sixteen at a time, in as few bits as suits those.
#include "karst/codec/meshopt/vertices.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <tuple>

#include "karst/codec/vectors.h"

namespace karst {
namespace {

constexpr std::size_t kVerticesOfABlock = 256;
constexpr std::size_t kBytesOfAGroup = 16;
constexpr std::uint64_t kEachByte = 0x0101010101010101;

using Words = std::array<std::uint32_t, 3>;
using Group = std::array<std::uint64_t, 2>;

// The top bit of each byte that is `least` or more.
std::uint64_t BytesFrom(std::uint64_t bytes, unsigned least) {
  return (((bytes & 127 * kEachByte) + (128 - least) * kEachByte) | bytes) & 128 * kEachByte;
}

// All ones stands for a byte that follows whole.
template <int kBits>
char* PackGroup(const Group& group, char* out) {
  constexpr unsigned kOnes = (1U << kBits) - 1;
  for (const std::uint64_t bytes : group) {
    std::uint64_t packed = (bytes & kOnes * kEachByte) | (BytesFrom(bytes, kOnes) >> 7) * kOnes;
    packed = (packed << kBits | packed >> 8) & 0x00FF00FF00FF00FF;
    if constexpr (kBits == 2) {
      packed = (packed << 4 | packed >> 16) & 0x000000FF000000FF;
      packed |= packed >> 24;
    } else {
      packed = (packed | packed >> 8) & 0x0000FFFF0000FFFF;
      packed |= packed >> 16;
    }
    std::memcpy(out, &packed, kBits);
    out += kBits;
  }
  for (const std::uint64_t bytes : group) {
    for (std::uint64_t left = BytesFrom(bytes, kOnes); left != 0; left &= left - 1)
      *out++ = static_cast<char>(bytes >> (std::countr_zero(left) - 7));
  }
  return out;
}

char* PackChannel(std::span<const Group> groups, char* out) {
  char* const modes = out;
  out += (groups.size() + 3) / 4;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    const Group& group = groups[i];
    if ((group[0] | group[1]) == 0) continue;
    const auto count = [&](unsigned least) {
      return std::popcount(BytesFrom(group[0], least) | BytesFrom(group[1], least) >> 1);
    };
    // Packing hides from zstd how often each byte occurs, so it pays only if few follow whole.
    int mode = 3;
    if (count(3) <= 4) {
      out = PackGroup<2>(group, out);
      mode = 1;
    } else if (count(15) <= 2) {
      out = PackGroup<4>(group, out);
      mode = 2;
    } else {
      std::memcpy(out, &group, kBytesOfAGroup);
      out += kBytesOfAGroup;
    }
    modes[i / 4] = static_cast<char>(modes[i / 4] | mode << 2 * (i % 4));
  }
  return out;
}

// `words` starts with one of the vertex before.
char* PackWords(const std::array<std::uint32_t, kVerticesOfABlock + 1>& words, std::size_t count,
                char* out) {
  for (int shift = 0; shift < 32; shift += 8) {
    std::array<std::uint8_t, kVerticesOfABlock> deltas;  // NOLINT(*-member-init)
    for (std::size_t i = 0; i < deltas.size(); ++i) {
      const auto delta = static_cast<std::int8_t>((words[i + 1] >> shift) - (words[i] >> shift));
      deltas[i] = static_cast<std::uint8_t>(delta * 2 ^ delta >> 7);
    }
    const auto groups =
        std::bit_cast<std::array<Group, kVerticesOfABlock / kBytesOfAGroup>>(deltas);
    out = PackChannel(std::span(groups).first((count + kBytesOfAGroup - 1) / kBytesOfAGroup), out);
  }
  return out;
}

}  // namespace

void AppendVertices(std::span<const Vertex> vertices, std::span<const std::uint32_t> numbers,
                    int shift, std::string& bytes) {
  constexpr std::size_t kBytesOfTheTail = 32;
  const auto words_of = [&](std::size_t i) {
    const auto [low, high, rest] = std::bit_cast<Words>(vertices[numbers[i]]);
    const auto shifted = [&](std::uint32_t half) {
      return static_cast<std::uint32_t>(static_cast<std::int16_t>(half) >> shift) & 0xFFFF;
    };
    return Words{shifted(low) | shifted(low >> 16) << 16, shifted(high) | (high & ~0xFFFFU), rest};
  };
  const Words first = numbers.empty() ? Words{} : words_of(0);
  bytes.push_back('\xA0');
  const std::size_t start = bytes.size();
  const std::size_t blocks = (numbers.size() + kVerticesOfABlock - 1) / kVerticesOfABlock;
  bytes.resize(start + blocks * sizeof(Vertex) * (kVerticesOfABlock + 4));
  char* out = bytes.data() + start;
  WithVectors(WidestVectors(), [&] {
    std::array<std::array<std::uint32_t, kVerticesOfABlock + 1>, 3> words{};
    for (std::size_t k = 0; k < 3; ++k) words[k].back() = first[k];
    for (std::size_t done = 0; done < numbers.size(); done += kVerticesOfABlock) {
      const std::size_t count = std::min(numbers.size() - done, kVerticesOfABlock);
      for (auto& column : words) column.front() = column.back();
      for (std::size_t i = 0; i < count; ++i) {
        const Words own = words_of(done + i);
        std::tie(words[0][i + 1], words[1][i + 1], words[2][i + 1]) = std::tuple_cat(own);
      }
      for (auto& column : words) {
        std::fill(column.begin() + count + 1, column.end(), column[count]);
        out = PackWords(column, count, out);
      }
    }
  });
  bytes.resize(out - bytes.data());
  bytes.append(kBytesOfTheTail - sizeof first, '\0');
  bytes.append(reinterpret_cast<const char*>(&first), sizeof first);
}

}  // namespace karst
