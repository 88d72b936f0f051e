// The thorough search. It starts with the tiles along the straight line. While they have no way, it
// adds those at the edge of what it has reached, from each end in turn, so that either end can be
// found to be shut in.
#pragma once

#include <deque>
#include <unordered_set>

#include "server/scatter/forest.h"
#include "server/scheduler/scheduler.h"
#include "server/tiles/path.h"
#include "server/tiles/tile_map.h"

namespace karst::inline tiles {

using TileCache = Cache<TileKey, TilePtr>;

struct SearchTerms {
  Scheduler& scheduler;
  Forest& forest;
  TileCache& cache;
  ClientId client;
  std::size_t most_tiles;
  // Called, on any thread, when Step has more to do.
  std::function<void()> wake;
};

// One search, in short steps that never wait. For one thread at a time.
class TileSearch {
 public:
  // It borrows the first two.
  TileSearch(const SearchTerms& terms, const Snapshot& snapshot, const std::array<Metres, 2>& ends);

  // Gives the path once the search has ended. Throws std::length_error, or what an Order does.
  std::optional<Path> Step();

  std::size_t bytes() const;

 private:
  struct Baking {
    TileKey key;
    Revision stamp;
    std::shared_ptr<const Order> meshes;
  };

  bool StartAnew();
  void WantAround(Metres point, double reach);
  void Want(const TileKey& key);
  void OrderMeshes();
  void Bake(const Baking& baking);
  std::optional<Path> Think();

  const SearchTerms& terms_;
  const Snapshot& snapshot_;
  const std::array<Metres, 2> ends_;
  int spare_floors_ = 0;  // Above and below the ends.
  std::optional<TileMap> map_;
  std::array<std::optional<TileMap::Spot>, 2> spots_;  // For the ends.
  std::unordered_set<TileKey> asked_;
  std::size_t tiles_used_ = 0;
  std::deque<TileKey> wanted_;
  std::deque<Baking> baking_;
  int rounds_ = 0;
};

}  // namespace karst::inline tiles
