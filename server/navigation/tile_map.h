#pragma once

#include <memory>
#include <optional>
#include <unordered_set>

#include "server/navigation/tile.h"

class dtNavMesh;
class dtNavMeshQuery;

namespace karst {

// The tiles of one search, joined by Detour. They all span the same floors. For one thread at a
// time.
class TileMap {
 public:
  static constexpr int kMostTiles = 4096;
  // How far to the side, in player's radii, a spot may be from the point that was asked for.
  static constexpr double kRadiiOfSnapping = 8;

  // Its floats count from the corner of `origin`, which need not be added.
  TileMap(const WorldDefinition& world, const TileKey& origin);
  ~TileMap();

  TileKey KeyAt(Metres point) const;
  bool Has(const TileKey& key) const { return keys_.contains(key); }
  void Add(const TileKey& key, const NavTile& tile);

  std::size_t size() const { return keys_.size(); }
  std::size_t bytes() const { return bytes_; }

  // A place to stand.
  struct Spot {
    std::uint32_t polygon;
    glm::vec3 point;
  };
  std::optional<Spot> SpotNear(Metres point) const;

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
  std::vector<Metres> PointsAlong(std::span<const std::uint32_t> corridor, const Spot& from,
                                  const Spot& to) const;
  void FindFrontier(const Spot& to, Outcome& outcome) const;

  const MotionRules& rules_;
  const TileScale scale_;
  const TileKey origin_;
  const Metres corner_;
  std::unordered_set<TileKey> keys_;
  std::size_t bytes_;
  std::unique_ptr<dtNavMesh> mesh_;
  std::unique_ptr<dtNavMeshQuery> query_;
};

}  // namespace karst
