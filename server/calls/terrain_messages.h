// Between the Terrain service's messages and the server's own types. Whatever comes from a client
// is checked here, and throws std::invalid_argument, or LimitError, naming the field.
#pragma once

#include "karst/v1/terrain.pb.h"
#include "server/access/limits.h"
#include "server/brush/geometry_messages.h"
#include "server/lod/view.h"
#include "server/mesh/chunk_mesh.h"
#include "server/view/suppliers.h"
#include "server/world/raycast.h"

namespace karst::inline calls {

ChunkKey CheckedKey(const v1::ChunkKey& key);
View CheckedView(const v1::View& view, double cell_size, const Limits& limits);

struct Ray {
  Metres origin;
  glm::dvec3 direction;  // Of unit length.
  double max_distance;
};
Ray CheckedRay(const v1::Ray& ray, double cell_size);
v1::RaycastResponse ToProto(const RayHit& hit);

// The first that this server knows and that suits the world's meshes, or the default.
v1::Encoding ChooseEncoding(const google::protobuf::RepeatedField<int>& accepted,
                            const WorldDefinition& world);

// `borders` are the chunk's own, for a client that wants them.
v1::Chunk PackChunk(const ChunkKey& key, const MeshedChunk& chunk, v1::Encoding encoding,
                    const ChunkBorders* borders = nullptr);

// Chunk.hash.
std::uint64_t HashOf(const MeshedChunk& chunk, const ChunkBorders* borders);

// Whether PackChunk has more to do than copy. It keeps the result, so a second call never has.
bool IsSlowToPack(const MeshedChunk& chunk, v1::Encoding encoding,
                  const ChunkBorders* borders = nullptr);

}  // namespace karst::inline calls
