// The worlds and edits that the self-test meshes. Cells are 1 m, so metres and cells are the same.
#pragma once

#include <memory>
#include <vector>

#include "server/world/chunk_key.h"
#include "server/world/world.h"

namespace karst::selftest {

struct Site {
  const char* name;
  Metres center;
};
inline constexpr Site kOrigin{"near the origin", {0, 0, 0}};
inline constexpr Site kPlanet{"on an Earth-sized planet", {3822600, -3058080, 4077440}};

// Half of a hilly planet the size of the Earth. Its flat side passes through the origin.
std::shared_ptr<const WorldDefinition> HalfPlanet(MesherKind mesher, bool midpoint = false);

// Another such half, with shifts, cellular noises, mod, a curve, a slope and an angle.
std::shared_ptr<const WorldDefinition> WarpedPlanet();

// With every kind of piece at both sites.
Snapshot WithBrushes(const std::shared_ptr<const WorldDefinition>& definition);

// The chunks that hold a site's brushes, and one each of a few coarser levels.
std::vector<ChunkSpec> ChunksAt(const Site& site);

struct NamedWorld {
  const char* name;
  std::shared_ptr<const WorldDefinition> world;
};

// Between them, these have the steps that both planets lack, near the origin.
std::vector<NamedWorld> OtherFields();

}  // namespace karst::selftest
