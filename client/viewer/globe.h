#pragma once

#include <vector>

#include "client/viewer/play/planet.h"
#include "karst/client.h"

namespace karst::viewer {

// All of a planet, in chunks of one coarse level. `detail` is as in a view. Blocks, and throws
// ClientError.
std::vector<TerrainChunk> FetchGlobe(const Client& client, const v1::WorldInfo& world,
                                     const Planet& planet, double detail);

}  // namespace karst::viewer
