#include "karst/codec/lattice_codec.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <glm/glm.hpp>
#include <utility>

#include "karst/codec/lattice.h"
#include "karst/codec/normal_prediction.h"
#include "karst/codec/zstd_frame.h"

namespace karst {
namespace {

constexpr int kSignBytes = 5;  // For a column's 33 bits.
constexpr int kLeastNormalStep = 2;
constexpr int kMostNormalStep = 8;  // About 2 degrees of error on average.
constexpr int kWorstError = 255;

void PutNumber(std::string& out, std::int64_t value) {
  auto bits = static_cast<std::uint64_t>(value < 0 ? ~(value * 2) : value * 2);
  for (; bits >= 128; bits >>= 7) out.push_back(static_cast<char>(bits | 128));
  out.push_back(static_cast<char>(bits));
}

// Reads one zstd frame's content: bytes, and zigzag varints of up to 28 bits.
class Reader {
 public:
  Reader(std::string_view& frames, std::size_t max_size)
      : bytes_(DecompressNext(frames, max_size)) {}

  std::span<const std::uint8_t> Bytes(std::size_t count) {
    if (count > bytes_.size() - at_) throw DecodeError("one of its parts is cut short");
    return {reinterpret_cast<const std::uint8_t*>(bytes_.data()) + std::exchange(at_, at_ + count),
            count};
  }

  std::uint8_t Byte() { return Bytes(1)[0]; }

  int Number() {
    int bits = Byte();
    for (int shift = 7; bits >> shift != 0; shift += 7) {
      if (shift == 28) throw DecodeError("a number is too long");
      bits = (bits ^ 1 << shift) | Byte() << shift;
    }
    return bits >> 1 ^ -(bits & 1);
  }

  void ExpectEnd() const {
    if (at_ != bytes_.size()) throw DecodeError("one of its parts is too long");
  }

 private:
  std::string bytes_;
  std::size_t at_ = 0;
};

// Positions are compared as words of 3 x 16 bits.
std::uint64_t PlaceOf(const Vertex& vertex) {
  std::uint64_t word = 0;
  std::memcpy(&word, &vertex, sizeof word);
  return word << 16 >> 16;
}

std::uint64_t PlaceOn(LatticeEdge edge, std::uint64_t t) {
  const std::uint64_t low = edge.low.x | edge.low.y << 16 | std::uint64_t{edge.low.z} << 32;
  return low * kStepsPerCell + (2 * t << 16 * edge.axis);
}

int CoordinateOf(std::uint64_t place, int axis) {
  return static_cast<std::int16_t>(place >> 16 * axis);
}

// Each column is given as its difference from the one before it in z, a byte plane at a time.
std::string EncodeSigns(std::span<const std::uint64_t> signs) {
  std::string planes(kSignBytes * kLatticeColumns, '\0');
  for (std::size_t i = 0; i < kLatticeColumns; ++i) {
    const std::uint64_t bits = signs[i] ^ (i < kLatticePoints ? 0 : signs[i - kLatticePoints]);
    for (int k = 0; k < kSignBytes; ++k)
      planes[k * kLatticeColumns + i] = static_cast<char>(bits >> 8 * k);
  }
  return planes;
}

std::vector<std::uint64_t> DecodeSigns(Reader planes) {
  std::vector<std::uint64_t> signs(kLatticeColumns);
  for (int k = 0; k < kSignBytes; ++k) {
    const std::uint8_t* byte = planes.Bytes(kLatticeColumns).data();
    for (std::uint64_t& column : signs) column |= std::uint64_t{*byte++} << 8 * k;
  }
  for (std::size_t i = 0; i < kLatticeColumns; ++i) {
    if (signs[i] >> kLatticePoints != 0) throw DecodeError("a column has too many signs");
    if (i >= kLatticePoints) signs[i] ^= signs[i - kLatticePoints];
  }
  return signs;
}

// For each step, and each error that a normal can have, its number of one byte or two.
auto NumbersOfErrors() {
  std::array<std::array<std::array<char, 2>, 2 * kWorstError + 1>, kMostNormalStep + 1> numbers{};
  for (int step = kLeastNormalStep; step <= kMostNormalStep; ++step) {
    for (int e = -kWorstError; e <= kWorstError; ++e) {
      std::string number;
      PutNumber(number, (e + (e < 0 ? -1 : 1) * ((step - 1) / 2)) / step);
      numbers[step][e + kWorstError] = {number[0], number[1]};
    }
  }
  return numbers;
}

// Smooth chunks, whose normals are well predicted, can afford finer steps.
std::string EncodeNormals(const MeshView& mesh) {
  std::vector<int> errors = PredictNormals(mesh);
  std::size_t total = 0;
  int* error = errors.data();
  for (const Vertex& vertex : mesh.vertices) {
    for (const int part : vertex.normal) {
      *error = part - *error;
      total += std::abs(*error++);
    }
  }
  const int step =
      std::clamp(static_cast<int>(total / mesh.vertices.size()), kLeastNormalStep, kMostNormalStep);
  static const auto all_numbers = NumbersOfErrors();
  const auto& numbers = all_numbers[step];
  std::string bytes(1 + 2 * errors.size(), static_cast<char>(step));
  char* out = &bytes[1];
  for (const int e : errors) {
    const std::array<char, 2> number = numbers[e + kWorstError];
    std::memcpy(out, number.data(), number.size());
    out += number[1] == 0 ? 1 : 2;
  }
  bytes.resize(out - bytes.data());
  return bytes;
}

[[gnu::flatten]] void DecodeNormals(Reader normals, Mesh& mesh) {
  const std::int64_t step = normals.Byte();
  const std::vector<int> predicted = PredictNormals({mesh.vertices, mesh.indices});
  for (std::size_t i = 0; i < mesh.vertices.size(); ++i) {
    for (int k = 0; k < 2; ++k) {
      mesh.vertices[i].normal[k] = static_cast<std::int8_t>(
          std::clamp<std::int64_t>(predicted[2 * i + k] + step * normals.Number(), -127, 127));
    }
  }
  normals.ExpectEnd();
}

// What seams add: vertices that have left their edges, further vertices, and further triangles.
std::string EncodeSeams(const MeshView& mesh, std::span<const LatticeEdge> edges,
                        std::size_t own_indices, std::string_view crossings) {
  std::string moves;
  int move_count = 0;
  for (std::size_t i = 0, last = 0; i < edges.size(); ++i) {
    const std::uint64_t place = PlaceOf(mesh.vertices[i]);
    const std::uint64_t on_edge = PlaceOn(edges[i], static_cast<std::uint8_t>(crossings[i]));
    if (place == on_edge) continue;
    PutNumber(moves, static_cast<std::int64_t>(i - std::exchange(last, i)));
    for (int k = 0; k < 3; ++k) PutNumber(moves, CoordinateOf(place, k) - CoordinateOf(on_edge, k));
    ++move_count;
  }
  std::string bytes;
  PutNumber(bytes, move_count);
  bytes += moves;
  glm::ivec3 position(0);
  for (std::size_t i = edges.size(); i < mesh.vertices.size(); ++i) {
    for (int k = 0; k < 3; ++k) {
      PutNumber(bytes, mesh.vertices[i].position[k] -
                           std::exchange(position[k], mesh.vertices[i].position[k]));
    }
  }
  std::array<std::int64_t, 2> last = {0, std::ssize(edges)};
  for (std::size_t i = own_indices; i < mesh.indices.size(); ++i) {
    const int kind = mesh.indices[i] < edges.size() ? 0 : 1;
    PutNumber(bytes, 2 * (mesh.indices[i] - std::exchange(last[kind], mesh.indices[i])) + kind);
  }
  return bytes;
}

void DecodeSeams(Reader seams, const LatticeMesh& lattice, Mesh& mesh) {
  const auto shift = [&](const Vertex& from, Vertex& to) {
    for (int k = 0; k < 3; ++k)
      to.position[k] = static_cast<std::int16_t>(from.position[k] + seams.Number());
  };
  std::size_t moved = 0;
  for (int count = seams.Number(); count > 0; --count) {
    moved += seams.Number();
    if (moved >= lattice.edges.size()) throw DecodeError("it moves a vertex that it does not have");
    shift(mesh.vertices[moved], mesh.vertices[moved]);
  }
  for (std::size_t i = lattice.edges.size(); i < mesh.vertices.size(); ++i) {
    shift(i == lattice.edges.size() ? Vertex{} : mesh.vertices[i - 1], mesh.vertices[i]);
  }
  std::array<std::size_t, 2> last = {0, lattice.edges.size()};
  for (std::size_t i = lattice.indices.size(); i < mesh.indices.size(); ++i) {
    const int number = seams.Number();
    const std::size_t index = last[number & 1] += number >> 1;
    if (index >= mesh.vertices.size()) throw DecodeError("an index is out of range");
    mesh.indices[i] = index;
  }
  seams.ExpectEnd();
}

}  // namespace

bool FitsLattice(const Mesh& mesh, std::span<const std::uint64_t> signs) {
  if (signs.size() != kLatticeColumns) return false;
  const LatticeMesh lattice = BuildLatticeMesh(signs);
  return (lattice.edges.size() < mesh.vertices.size()
              ? lattice.indices.size() <= mesh.indices.size()
              : lattice.edges.size() == mesh.vertices.size() &&
                    lattice.indices.size() == mesh.indices.size()) &&
         std::equal(lattice.indices.begin(), lattice.indices.end(), mesh.indices.begin());
}

std::string EncodeLattice(const MeshView& mesh, std::span<const std::uint64_t> signs) {
  // Only a mesh with seams has more than the lattice's vertices, or more than its triangles.
  const std::vector<LatticeEdge> edges = ListLatticeEdges(signs);
  const std::size_t own_indices = edges.size() == mesh.vertices.size() ? mesh.indices.size()
                                  : edges.empty()                      ? 0
                                                  : BuildLatticeMesh(signs).indices.size();
  std::string crossings(edges.size(), '\0');
  for (std::size_t i = 0; i < crossings.size(); ++i) {
    const int axis = edges[i].axis;
    const int along = mesh.vertices[i].position[axis] - CoordinateOf(PlaceOn(edges[i], 0), axis);
    crossings[i] = static_cast<char>(std::clamp(along / 2, 0, 255));
  }
  std::string materials(mesh.vertices.size(), '\0');
  std::ranges::transform(mesh.vertices, materials.begin(), &Vertex::material);
  return Compress(EncodeSigns(signs)) + Compress(crossings) +
         Compress(EncodeSeams(mesh, edges, own_indices, crossings)) +
         Compress(EncodeNormals(mesh), "") + Compress(materials);
}

void DecodeLattice(std::string_view data, Mesh& mesh) {
  const LatticeMesh lattice = BuildLatticeMesh(DecodeSigns({data, kSignBytes * kLatticeColumns}));
  const std::size_t vertices = mesh.vertices.size();
  if (lattice.edges.size() > vertices || lattice.indices.size() > mesh.indices.size()) {
    throw DecodeError("its signs belie its counts");
  }
  std::ranges::copy(lattice.indices, mesh.indices.begin());
  Reader second(data, lattice.edges.size());
  const std::span<const std::uint8_t> crossings = second.Bytes(lattice.edges.size());
  for (std::size_t i = 0; i < lattice.edges.size(); ++i) {
    const std::uint64_t place = PlaceOn(lattice.edges[i], crossings[i]);
    std::memcpy(&mesh.vertices[i].position, &place, sizeof Vertex().position);
  }
  DecodeSeams({data, 4 * (1 + 4 * vertices + mesh.indices.size())}, lattice, mesh);
  DecodeNormals({data, 1 + 4 * vertices}, mesh);
  Reader last(data, vertices);
  const std::uint8_t* material = last.Bytes(vertices).data();
  for (Vertex& vertex : mesh.vertices) vertex.material = *material++;
  if (!data.empty()) throw DecodeError("bytes follow its last part");
}

}  // namespace karst
