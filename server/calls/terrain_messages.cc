#include "server/calls/terrain_messages.h"

#include <fmt/format.h>

#include <bit>

#include "karst/codec/lattice.h"
#include "karst/codec/mesh_view.h"
#include "server/lod/budget.h"
#include "server/mesh/finish.h"

namespace karst::inline calls {
namespace {

std::vector<Vertex> WireVertices(const ChunkMesh& mesh) {
  std::vector<Vertex> vertices(mesh.vertices.size());
  std::ranges::transform(mesh.vertices, vertices.begin(),
                         [](const MeshVertex& v) { return std::bit_cast<Vertex>(v); });
  return vertices;
}

// What `encode` gives, which `keeper` keeps for the next client.
template <typename Message>
Message Packed(const MeshedChunk& keeper, v1::Encoding encoding, const auto& encode) {
  if (encoding == v1::ENCODING_RAW) return encode();  // Too large to be worth keeping.
  Message message;
  message.ParseFromString(keeper.Packed(encoding, [&] { return encode().SerializeAsString(); }));
  return message;
}

bool HasPieces(const ChunkBorders* borders) {
  return borders != nullptr && !borders->replaced.empty();
}

}  // namespace

static_assert(kMeshSteps == kStepsPerCell);
static_assert(v1::Encoding_MAX < MeshedChunk::kMaxFormats);

ChunkKey CheckedKey(const v1::ChunkKey& key) {
  if (key.level() > kMaxLevel) {
    throw std::invalid_argument(
        fmt::format("the level is {}; the coarsest is {}", key.level(), kMaxLevel));
  }
  const ChunkKey result{static_cast<int>(key.level()), {key.x(), key.y(), key.z()}};
  const glm::dvec3 corner = glm::abs(glm::dvec3(result.index)) * double(result.size());
  if (std::max({corner.x, corner.y, corner.z}) > 2 * kWorldCells) {
    throw std::invalid_argument(fmt::format("chunk ({}, {}, {}) of level {} is outside the world",
                                            key.x(), key.y(), key.z(), key.level()));
  }
  return result;
}

View CheckedView(const v1::View& view, double cell_size, const Limits& limits) {
  const glm::dvec3 eye = CheckedCells(FromProto(view.eye()), cell_size, "view.eye");
  if (!(view.radius() > 0) || std::isinf(view.radius())) {
    throw std::invalid_argument(
        fmt::format("view.radius must be a finite number above zero, not {}", view.radius()));
  }
  if (view.radius() > limits.max_view_cells * cell_size) {
    throw LimitError(fmt::format("view.radius is {} m; the limit is {} m, so look less far",
                                 view.radius(), limits.max_view_cells * cell_size),
                     "--max-view-cells");
  }
  const double detail =
      view.detail() == 0 ? std::min(kDefaultDetail, limits.max_detail) : view.detail();
  if (!(detail >= 1)) {
    throw std::invalid_argument(fmt::format("view.detail must be at least 1, not {}", detail));
  }
  if (detail > limits.max_detail) {
    throw LimitError(fmt::format("view.detail is {}; the limit is {}, so ask for less detail",
                                 detail, limits.max_detail),
                     "--max-detail");
  }
  const std::size_t least_budget = LeastBudgetFor(view.radius() / cell_size);
  if (view.max_triangles() != 0 && view.max_triangles() < least_budget) {
    throw std::invalid_argument(fmt::format(
        "view.max_triangles is {}, which is too few for a radius of {} m: that needs at least {}",
        view.max_triangles(), view.radius(), least_budget));
  }
  if (!(view.objects() >= 0 && view.objects() <= 1))
    throw std::invalid_argument(
        fmt::format("view.objects must be from 0 to 1, not {}", view.objects()));
  return {eye, view.radius() / cell_size, detail, view.max_triangles(), view.objects()};
}

Ray CheckedRay(const v1::Ray& ray, double cell_size) {
  const Metres origin = CheckedPoint(ray.origin(), cell_size, "ray.origin");
  const glm::dvec3 direction = CheckedFinite(ray.direction(), "ray.direction");
  const double largest =
      std::max({std::abs(direction.x), std::abs(direction.y), std::abs(direction.z)});
  if (largest == 0) throw std::invalid_argument("ray.direction must not be zero");
  if (!(ray.max_distance() >= 0)) {
    throw std::invalid_argument(
        fmt::format("ray.max_distance must be zero or more, not {}", ray.max_distance()));
  }
  const double distance = ray.max_distance() > 0 ? ray.max_distance() : (1 << 20) * cell_size;
  return {origin, glm::normalize(direction / largest),
          std::min(distance, 4 * kWorldCells * cell_size)};
}

v1::RaycastResponse ToProto(const RayHit& hit) {
  v1::RaycastResponse response;
  response.set_hit(true);
  *response.mutable_point() = brush::ToProto(hit.point);
  *response.mutable_normal() = brush::ToProto(hit.surface.normal);
  response.set_distance(hit.distance);
  response.set_material(hit.surface.material);
  return response;
}

v1::Encoding ChooseEncoding(const google::protobuf::RepeatedField<int>& accepted,
                            const WorldDefinition& world) {
  const bool has_lattice = !IsDual(world.mesher) && !NeedsFinishing(world);
  for (const int encoding : accepted) {
    if (encoding == v1::ENCODING_LATTICE && !has_lattice) continue;
    if (encoding != v1::ENCODING_UNSPECIFIED && v1::Encoding_IsValid(encoding)) {
      return static_cast<v1::Encoding>(encoding);
    }
  }
  return v1::ENCODING_MESHOPT;
}

v1::Chunk PackChunk(const ChunkKey& key, const MeshedChunk& chunk, v1::Encoding encoding,
                    const ChunkBorders* borders) {
  const ChunkMesh& mesh = chunk.mesh();
  auto result = Packed<v1::Chunk>(chunk, encoding, [&] {
    // A client that chose the lattice may read nothing else. With all signs clear, a simplified
    // mesh goes in the part that is there for seams.
    static const std::vector<std::uint64_t> kNoSigns(kLatticeColumns);
    return EncodeOwnMesh({WireVertices(mesh), mesh.indices}, encoding,
                         mesh.signs.empty() ? kNoSigns : mesh.signs);
  });
  if (HasPieces(borders)) {
    const ChunkMesh& pieces = borders->pieces.mesh();
    *result.mutable_borders() = Packed<v1::Borders>(borders->pieces, encoding, [&] {
      return EncodeBorders(result, {WireVertices(mesh), mesh.indices}, borders->replaced,
                           {WireVertices(pieces), pieces.indices});
    });
  }
  *result.mutable_key() = ToProto(key);
  result.set_hash(HashOf(chunk, borders));
  return result;
}

std::uint64_t HashOf(const MeshedChunk& chunk, const ChunkBorders* borders) {
  return HasPieces(borders) ? (chunk.hash() ^ borders->pieces.hash()) | 1 : chunk.hash();
}

bool IsSlowToPack(const MeshedChunk& chunk, v1::Encoding encoding, const ChunkBorders* borders) {
  return encoding != v1::ENCODING_RAW &&
         (!chunk.IsPacked(encoding) || (HasPieces(borders) && !borders->pieces.IsPacked(encoding)));
}

}  // namespace karst::inline calls
