// The checks of `karst-server selftest`. Each reports on `out`, and throws std::runtime_error with
// the cause if it fails.
#pragma once

#include <functional>
#include <memory>
#include <ostream>
#include <span>
#include <vector>

#include "server/gpu/context.h"
#include "server/mesh/chunk_mesh.h"
#include "server/world/world.h"

namespace karst {

// Half of a hilly planet the size of the Earth. Its flat side passes through the origin.
std::shared_ptr<const WorldDefinition> SelfTestWorld(MesherKind mesher);

// What is being checked: it gives a mesh for each spec.
using MeshChunks =
    std::function<std::vector<ChunkMesh>(const Snapshot&, std::span<const ChunkSpec>)>;

// Meshes as a server does, but with no cache.
MeshChunks MeshOn(const gpu::DeviceChoice& device,
                  const std::shared_ptr<const WorldDefinition>& world);

// That Transvoxel's samples and vertices agree with the C++ field, near the origin and on the round
// side of the planet, without brushes and with them.
void CheckField(const std::shared_ptr<const WorldDefinition>& world, const MeshChunks& mesh,
                std::ostream& out);

// That a view of edited ground on the planet is closed, and the same when it is meshed again.
void CheckView(const std::shared_ptr<const WorldDefinition>& world, const MeshChunks& mesh,
               std::ostream& out);

}  // namespace karst
