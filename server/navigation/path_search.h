#pragma once

#include "server/navigation/overland.h"
#include "server/tiles/tile_search.h"

namespace karst::inline navigation {

// One search, in short steps that never wait: first overland, and if that cannot tell, over tiles.
// For one thread at a time.
class PathSearch {
 public:
  // Gravity must be along -Y.
  PathSearch(SearchTerms terms, Snapshot snapshot, Metres start, Metres goal);

  // Gives the path once the search has ended. Throws std::length_error, or what an Order does.
  std::optional<Path> Step();

  Revision revision() const { return snapshot_.revision(); }
  std::size_t bytes() const { return overland_ ? overland_->bytes() : tiles_.bytes(); }

 private:
  const SearchTerms terms_;
  const Snapshot snapshot_;
  std::optional<Overland> overland_;
  TileSearch tiles_;
};

}  // namespace karst::inline navigation
