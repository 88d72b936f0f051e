#pragma once

#include <optional>

#include "server/world/world.h"

namespace karst::inline world {

// The place that the world file names, with the topmost ground's height if it gives none.
Metres GivenSpawn(const Snapshot& snapshot);

// Ground near there that is gentle enough to stand on, thick enough to have a collider, and has
// room above it for a player. The ground straight below comes first. Nothing if a bounded search
// finds none.
std::optional<Metres> FindSpawn(const Snapshot& snapshot);

}  // namespace karst::inline world
