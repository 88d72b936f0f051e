// The checks of `karst-server selftest`. Each reports on `out`, and throws std::runtime_error with
// the cause if it fails.
#pragma once

#include <ostream>

#include "server/selftest/meshing.h"
#include "server/selftest/scenes.h"

namespace karst::selftest {

// That the samples, vertices, normals and materials of a site's chunks agree with C++.
void CheckSite(const std::string& what, const Snapshot& snapshot, const Site& site,
               const MeshChunks& mesh, std::ostream& out);

// That for both sites of a HalfPlanet, without brushes and with them.
void CheckField(const std::shared_ptr<const WorldDefinition>& world, const MeshChunks& mesh,
                std::ostream& out);

// That a view of edited ground on a HalfPlanet is closed, and the same when it is meshed again.
void CheckView(const std::shared_ptr<const WorldDefinition>& world, const MeshChunks& mesh,
               std::ostream& out);

// Both of those, which between them depend on every kernel of that mesher.
void CheckMesher(const gpu::DeviceChoice& device, MesherKind mesher, std::ostream& out);

}  // namespace karst::selftest
