// After a migration, a world may have an older world's ground round what was built there. The store
// has that world among its files, with a map of where it is kept. The two fields are mixed by that
// map, so all that knows of a world's own terrain knows of this, and nothing is baked.
#pragma once

#include "server/definition/world_file.h"
#include "server/store/store.h"

namespace karst::inline edit {

struct KeptGround {
  WorldSource world;
  Raster shares;  // From 1 or more where it is kept, to 0 or less where it is not.
  RasterLayout layout;
  std::vector<std::uint8_t> materials;  // The new id of each of its own, or 0 if there is none.
};

void StoreKeptGround(const KeptGround& kept, WorldSource& in);
std::optional<KeptGround> KeptGroundOf(const WorldSource& source);

// `old_world` is the definition of `kept.world`. Throws std::invalid_argument.
std::shared_ptr<const WorldDefinition> WithKeptGround(std::shared_ptr<const WorldDefinition> world,
                                                      const WorldDefinition& old_world,
                                                      KeptGround kept);

}  // namespace karst::inline edit
