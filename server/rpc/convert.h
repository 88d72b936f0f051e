// Between messages and the server's own types. Whatever comes from a client is checked here, and
// throws std::invalid_argument, or LimitError, naming the field.
#pragma once

#include <string_view>

#include "karst/v1/edits.pb.h"
#include "karst/v1/terrain.pb.h"
#include "server/field/shapes.h"
#include "server/lod/layout.h"
#include "server/mesh/chunk_mesh.h"
#include "server/rpc/limits.h"
#include "server/world/raycast.h"

namespace karst {

inline glm::dvec3 FromProto(const v1::Vec3& v) { return {v.x(), v.y(), v.z()}; }
v1::Vec3 ToProto(glm::dvec3 v);
v1::ChunkKey ToProto(const ChunkKey& key);

// Of any message with a `rotation`, which may be absent.
template <typename Message>
glm::dquat RotationOf(const Message& message) {
  const v1::Quaternion& q = message.rotation();
  return message.has_rotation() ? glm::dquat(q.w(), q.x(), q.y(), q.z()) : glm::dquat(1, 0, 0, 0);
}

// The sizes in it are checked by CompileBrush.
Brush CheckedBrush(const v1::Brush& brush, const Palette& palette);

void CheckFilter(const v1::LogFilter& filter);

ChunkKey CheckedKey(const v1::ChunkKey& key);
View CheckedView(const v1::View& view, double cell_size, const Limits& limits);
Metres CheckedPoint(const v1::Vec3& point, double cell_size, std::string_view name);
glm::dvec3 CheckedFinite(const v1::Vec3& v, std::string_view name);

struct Ray {
  Metres origin;
  glm::dvec3 direction;  // Of unit length.
  double max_distance;
};
Ray CheckedRay(const v1::Ray& ray, double cell_size);
v1::RaycastResponse ToProto(const RayHit& hit);

// A name that is safe to show and to log.
void CheckName(std::string_view text, std::string_view field);

// The first that this server knows and that suits the world's meshes, or the default.
v1::Encoding ChooseEncoding(const google::protobuf::RepeatedField<int>& accepted,
                            const WorldDefinition& world);

v1::Chunk PackChunk(const ChunkKey& key, const MeshedChunk& chunk, v1::Encoding encoding);

}  // namespace karst
