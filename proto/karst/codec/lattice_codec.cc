#include "karst/codec/lattice_codec.h"

#include <algorithm>
#include <array>
#include <glm/glm.hpp>
#include <utility>

#include "karst/codec/lattice.h"
#include "karst/codec/zstd_frame.h"

namespace karst {
namespace {

constexpr int kSignBytes = 5;  // For a column's 33 bits.
constexpr int kLeastNormalStep = 2;
constexpr int kMostNormalStep = 8;  // About 2 degrees of error on average.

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

  std::uint8_t Byte() {
    if (at_ == bytes_.size()) throw DecodeError("one of its parts is cut short");
    return bytes_[at_++];
  }

  int Number() {
    int bits = 0;
    for (int shift = 0; shift < 28; shift += 7) {
      const int byte = Byte();
      bits |= (byte & 127) << shift;
      if (byte < 128) return (bits & 1) != 0 ? ~(bits >> 1) : bits >> 1;
    }
    throw DecodeError("a number is too long");
  }

  void ExpectEnd() const {
    if (at_ != bytes_.size()) throw DecodeError("one of its parts is too long");
  }

 private:
  std::string bytes_;
  std::size_t at_ = 0;
};

glm::ivec3 PositionOf(const Vertex& v) { return {v.position[0], v.position[1], v.position[2]}; }

glm::ivec3 PointOn(const LatticeEdge& edge, int t) {
  glm::ivec3 point = glm::ivec3(edge.low) * kStepsPerCell;
  point[edge.axis] += 2 * t;
  return point;
}

// The packed normals that the triangles suggest. In integers, so that both ends agree exactly.
std::vector<glm::ivec2> PredictNormals(const Mesh& mesh) {
  std::vector<glm::i64vec3> sums(mesh.vertices.size(), glm::i64vec3(0));
  for (auto t = mesh.indices.begin(); t != mesh.indices.end(); t += 3) {
    const glm::ivec3 origin = PositionOf(mesh.vertices[t[0]]);
    const glm::i64vec3 a(PositionOf(mesh.vertices[t[1]]) - origin);
    const glm::i64vec3 b(PositionOf(mesh.vertices[t[2]]) - origin);
    const glm::i64vec3 area(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
    for (int k = 0; k < 3; ++k) sums[t[k]] += area;
  }
  std::vector<glm::ivec2> normals;
  normals.reserve(sums.size());
  for (const glm::i64vec3& n : sums) {
    const glm::i64vec3 size = glm::abs(n);
    const std::int64_t total = std::max<std::int64_t>(size.x + size.y + size.z, 1);
    const auto part = [&](std::int64_t own, std::int64_t sign) {
      const auto value =
          static_cast<int>((127 * (n.y < 0 ? own + size.y : own) + total / 2) / total);
      return sign < 0 ? -value : value;
    };
    normals.emplace_back(part(size.x, n.x), part(size.z, n.z));
  }
  return normals;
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
    for (std::uint64_t& column : signs) column |= std::uint64_t{planes.Byte()} << 8 * k;
  }
  for (std::size_t i = 0; i < kLatticeColumns; ++i) {
    if (signs[i] >> kLatticePoints != 0) throw DecodeError("a column has too many signs");
    if (i >= kLatticePoints) signs[i] ^= signs[i - kLatticePoints];
  }
  return signs;
}

// Smooth chunks, whose normals are well predicted, can afford finer steps.
std::string EncodeNormals(const Mesh& mesh) {
  std::vector<glm::ivec2> errors = PredictNormals(mesh);
  std::size_t total = 0;
  for (std::size_t i = 0; i < errors.size(); ++i) {
    errors[i] = glm::ivec2(mesh.vertices[i].normal[0], mesh.vertices[i].normal[1]) - errors[i];
    total += std::abs(errors[i].x) + std::abs(errors[i].y);
  }
  const int step =
      std::clamp(static_cast<int>(total / errors.size()), kLeastNormalStep, kMostNormalStep);
  std::string bytes(1, static_cast<char>(step));
  for (const glm::ivec2& error : errors) {
    for (const int e : {error.x, error.y})
      PutNumber(bytes, (e + (e < 0 ? -1 : 1) * ((step - 1) / 2)) / step);
  }
  return bytes;
}

void DecodeNormals(Reader normals, Mesh& mesh) {
  const std::int64_t step = normals.Byte();
  const std::vector<glm::ivec2> predicted = PredictNormals(mesh);
  for (std::size_t i = 0; i < predicted.size(); ++i) {
    for (int k = 0; k < 2; ++k) {
      mesh.vertices[i].normal[k] = static_cast<std::int8_t>(
          std::clamp<std::int64_t>(predicted[i][k] + step * normals.Number(), -127, 127));
    }
  }
  normals.ExpectEnd();
}

// What seams add: vertices that have left their edges, further vertices, and further triangles.
std::string EncodeSeams(const Mesh& mesh, const LatticeMesh& lattice, std::string_view crossings) {
  std::string moves;
  int move_count = 0;
  for (std::size_t i = 0, last = 0; i < lattice.edges.size(); ++i) {
    const glm::ivec3 move = PositionOf(mesh.vertices[i]) -
                            PointOn(lattice.edges[i], static_cast<std::uint8_t>(crossings[i]));
    if (move == glm::ivec3(0)) continue;
    PutNumber(moves, static_cast<std::int64_t>(i - std::exchange(last, i)));
    for (int k = 0; k < 3; ++k) PutNumber(moves, move[k]);
    ++move_count;
  }
  std::string bytes;
  PutNumber(bytes, move_count);
  bytes += moves;
  glm::ivec3 position(0);
  for (std::size_t i = lattice.edges.size(); i < mesh.vertices.size(); ++i) {
    for (int k = 0; k < 3; ++k) {
      PutNumber(bytes, mesh.vertices[i].position[k] -
                           std::exchange(position[k], mesh.vertices[i].position[k]));
    }
  }
  std::array<std::int64_t, 2> last = {0, std::ssize(lattice.edges)};
  for (std::size_t i = lattice.indices.size(); i < mesh.indices.size(); ++i) {
    const int kind = mesh.indices[i] < lattice.edges.size() ? 0 : 1;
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

std::optional<std::string> EncodeLattice(const Mesh& mesh, std::span<const std::uint64_t> signs) {
  if (signs.size() != kLatticeColumns) return std::nullopt;
  const LatticeMesh lattice = BuildLatticeMesh(signs);
  if (lattice.edges.size() > mesh.vertices.size() || lattice.indices.size() > mesh.indices.size() ||
      !std::equal(lattice.indices.begin(), lattice.indices.end(), mesh.indices.begin())) {
    return std::nullopt;
  }
  std::string crossings(lattice.edges.size(), '\0');
  for (std::size_t i = 0; i < crossings.size(); ++i) {
    const int axis = lattice.edges[i].axis;
    const int along = mesh.vertices[i].position[axis] - PointOn(lattice.edges[i], 0)[axis];
    crossings[i] = static_cast<char>(std::clamp(along / 2, 0, 255));
  }
  std::string materials(mesh.vertices.size(), '\0');
  std::ranges::transform(mesh.vertices, materials.begin(), &Vertex::material);
  return Compress(EncodeSigns(signs)) + Compress(crossings) +
         Compress(EncodeSeams(mesh, lattice, crossings)) + Compress(EncodeNormals(mesh)) +
         Compress(materials);
}

void DecodeLattice(std::string_view data, Mesh& mesh) {
  const LatticeMesh lattice = BuildLatticeMesh(DecodeSigns({data, kSignBytes * kLatticeColumns}));
  const std::size_t vertices = mesh.vertices.size();
  if (lattice.edges.size() > vertices || lattice.indices.size() > mesh.indices.size()) {
    throw DecodeError("its signs belie its counts");
  }
  std::ranges::copy(lattice.indices, mesh.indices.begin());
  Reader crossings(data, lattice.edges.size());
  for (std::size_t i = 0; i < lattice.edges.size(); ++i) {
    const glm::ivec3 point = PointOn(lattice.edges[i], crossings.Byte());
    for (int k = 0; k < 3; ++k) mesh.vertices[i].position[k] = static_cast<std::int16_t>(point[k]);
  }
  DecodeSeams({data, 4 * (1 + 4 * vertices + mesh.indices.size())}, lattice, mesh);
  DecodeNormals({data, 1 + 4 * vertices}, mesh);
  Reader materials(data, vertices);
  for (Vertex& vertex : mesh.vertices) vertex.material = materials.Byte();
  if (!data.empty()) throw DecodeError("bytes follow its last part");
}

}  // namespace karst
