#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <unordered_map>

#include "server/tiles/tile.h"

class dtNavMesh;
class dtNavMeshQuery;

namespace karst::inline tiles {

// The tiles of one search, joined by Detour. They all span the same floors. For one thread at a
// time.
class TileMap {
 public:
  // Its floats count from the corner of `origin`, which need not be added.
  TileMap(const WorldDefinition& world, const TileKey& origin, std::size_t most_tiles);
  ~TileMap();

  TileKey KeyAt(Metres point) const;
  bool Has(const TileKey& key) const { return tiles_.contains(key); }
  void Add(const TileKey& key, TilePtr tile);

  // False once some ground has been left out, for being too intricate.
  bool is_whole() const { return is_whole_; }

  std::size_t size() const { return tiles_.size(); }
  std::size_t bytes() const { return bytes_; }

  // A place to stand.
  struct Spot {
    std::uint32_t polygon;
    glm::vec3 point;
  };
  // The nearest that `is_in_reach`.
  std::optional<Spot> SpotNear(Metres point, const std::function<bool(Metres)>& is_in_reach) const;

  struct Outcome {
    std::vector<Metres> points;  // Empty if the tiles so far have no way.
    // Then: the missing tiles next to what was reached, the most promising first; and whether it
    // also met the lowest or the highest floor, or a limit of Detour's.
    std::vector<TileKey> frontier;
    bool is_cramped = false;
    bool is_exhausted = false;
  };
  Outcome Search(const Spot& from, const Spot& to);

 private:
  struct Waypoint {
    Metres point;
    std::uint32_t polygon;  // That the way enters there.
    bool leads_on_tight_ground;
  };

  std::vector<Waypoint> PointsAlong(std::span<const std::uint32_t> corridor, const Spot& from,
                                    const Spot& to) const;
  std::vector<Metres> Rehearsed(std::span<const Waypoint> way,
                                std::span<const std::uint32_t> corridor);
  std::vector<Metres> Centred(std::span<const Metres> points) const;
  void ForEachFoothold(Metres point, double reach, const std::function<void(Metres)>& visit) const;
  std::vector<Obstacle> SurroundingsOf(std::span<const Metres> points) const;
  Metres OnFoothold(Metres point) const;
  void FindFrontier(const Spot& to, Outcome& outcome) const;

  const MotionRules& rules_;
  const TileScale scale_;
  const TileKey origin_;
  const Metres corner_;
  const int most_polygons_;  // Of a tile.
  std::unordered_map<TileKey, TilePtr> tiles_;
  bool is_whole_ = true;
  std::size_t bytes_;
  std::unique_ptr<dtNavMesh> mesh_;
  std::unique_ptr<dtNavMeshQuery> query_;
};

}  // namespace karst::inline tiles
