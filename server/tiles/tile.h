// A tile is where a player can walk in one square of the map, as Recast's convex polygons. Its
// coordinates count from its own corner, so it is as exact far from the origin as near it.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "karst/motion/surroundings.h"
#include "server/definition/world_file.h"
#include "server/mesh/chunk_mesh.h"

class rcContext;
struct rcCompactHeightfield;
struct rcPolyMesh;
struct rcPolyMeshDetail;

namespace karst::inline tiles {

// A tile has all the ground from one floor up to another: caves and bridges too.
struct TileKey {
  glm::ivec2 place;
  int lowest;
  int highest;  // Not included.

  bool operator==(const TileKey&) const = default;
};

// How finely a world's tiles see it. Lengths are in metres.
struct TileScale {
  static constexpr int kCells = 80;
  static constexpr int kCellsOfARadius = 2;
  static constexpr int kBorder = 4 * kCellsOfARadius;
  static constexpr int kStepsOfAFloor = 256;
  static constexpr int kMostFloors = 31;  // Recast has 13 bits for a height.

  explicit TileScale(const MotionRules& rules);

  double side() const { return kCells * cell; }
  double floor() const { return kStepsOfAFloor * step; }

  Metres CornerOf(const TileKey& key) const {
    return {key.place.x * side(), key.lowest * floor(), key.place.y * side()};
  }

  double cell;  // Level.
  double step;  // Upright.
};

// All that a tile looks at, in cells.
Aabb BoxOf(const TileKey& key, const WorldDefinition& world);

// Recast's ids for open ground, and for stairs and narrow ways.
inline constexpr unsigned char kOpenArea = 63;
inline constexpr unsigned char kTightArea = 1;

// Immutable.
class NavTile {
 public:
  struct Ground {
    ChunkKey key;
    const ChunkMesh* mesh;
  };

  // From the meshes and the trunks in its box.
  NavTile(const TileKey& key, const WorldDefinition& world, std::span<const Ground> ground,
          std::span<const Obstacle> trunks, bool is_edited = false);
  ~NavTile();

  // Null if there is nowhere to walk.
  const rcPolyMesh* polygons() const { return polygons_.get(); }
  const rcPolyMeshDetail& heights() const { return *heights_; }

  // Where a walker's feet can be in the tight areas, whose polygons are a little too wide.
  const std::vector<glm::vec3>& footholds() const { return footholds_; }

  // What a walker can meet there, moved by `shift` from the tile's corner.
  void AddSurroundings(glm::dvec3 shift, std::vector<Obstacle>& obstacles) const;

  // False if the ground is too intricate for Recast, and has been left out.
  bool is_whole() const { return is_whole_; }

  std::size_t bytes() const;

 private:
  struct SmallObstacle {
    std::array<glm::vec3, 3> corners;
    float radius;
  };

  void KeepSurroundings(std::span<const Obstacle> obstacles, double block);
  bool Outline(rcContext& context, rcCompactHeightfield& open, bool is_intricate);

  std::unique_ptr<rcPolyMesh, void (*)(rcPolyMesh*)> polygons_;
  std::unique_ptr<rcPolyMeshDetail, void (*)(rcPolyMeshDetail*)> heights_;
  std::vector<glm::vec3> footholds_;
  std::vector<SmallObstacle> surroundings_;
  bool is_whole_ = true;
};

using TilePtr = std::shared_ptr<const NavTile>;

}  // namespace karst::inline tiles

template <>
struct std::hash<karst::TileKey> {
  std::size_t operator()(const karst::TileKey& key) const noexcept {
    return std::hash<karst::ChunkKey>()({key.highest, {key.place, key.lowest}});
  }
};
