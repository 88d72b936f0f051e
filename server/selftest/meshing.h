// The two ways in which the self-test has a device make meshes.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "server/gpu/context.h"
#include "server/mesh/chunk_mesh.h"
#include "server/world/world.h"

namespace karst::selftest {

// What is being checked: it gives a mesh for each spec.
using MeshChunks =
    std::function<std::vector<ChunkMesh>(const Snapshot&, std::span<const ChunkSpec>)>;

// As a server does, but with no cache.
MeshChunks MeshAsAServer(const gpu::DeviceChoice& device,
                         const std::shared_ptr<const WorldDefinition>& world);

// With each variant of the kernels that could get the chunk, for a few dozen chunks at most. The
// function throws std::runtime_error unless all give the same bytes. Without `brushes`, it keeps to
// the variants for none. It takes this thread's context.
MeshChunks MeshWithEveryVariant(const gpu::DeviceChoice& device,
                                const std::shared_ptr<const WorldDefinition>& world,
                                bool brushes = true);

// For messages.
std::string TextOf(glm::dvec3 point);
std::string TextOf(const ChunkKey& key);

// In cells. It is exact, so the vertices that chunks share are equal.
glm::dvec3 PlaceOf(const ChunkKey& key, const MeshVertex& vertex);

}  // namespace karst::selftest
