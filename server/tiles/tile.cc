#include "server/tiles/tile.h"

#include <recastnavigation/DetourNavMesh.h>
#include <recastnavigation/Recast.h>

#include <algorithm>
#include <new>
#include <set>
#include <utility>

#include "karst/motion/walker.h"
#include "server/tiles/walkable.h"

namespace karst::inline tiles {
namespace {

constexpr int kWidth = TileScale::kCells + 2 * TileScale::kBorder;
// In cells of the tile.
constexpr int kLeastRegion = 20 * 20;
constexpr float kOutlineError = 1.1F;
constexpr int kLongestEdge = 40;
constexpr float kDetailSpacing = 10;
constexpr float kDetailErrorSteps = 3;

void Require(bool worked) {
  if (!worked) throw std::bad_alloc();
}

template <typename T>
std::unique_ptr<T, void (*)(T*)> Owned(T* object, void (*free)(T*)) {
  return {object, free};
}

// How far beyond its border a tile needs the ground, for a walker there to see all that it would in
// the world.
double OutlookOf(const MotionRules& rules) { return (kFarthestLook - 2) * rules.player_radius; }

// Also lists the triangles, from the tile's corner.
void Rasterise(rcContext& context, const NavTile::Ground& chunk, Metres corner,
               const WorldDefinition& world, int climb, rcHeightfield& field,
               std::vector<Obstacle>& obstacles) {
  const glm::vec3 origin(glm::dvec3(chunk.key.origin()) * world.cell_size - corner);
  const auto step = static_cast<float>(std::ldexp(world.cell_size / kMeshSteps, chunk.key.level));
  const std::vector<std::uint32_t>& indices = chunk.mesh->indices;
  const auto outlook = static_cast<float>(OutlookOf(world.physics));
  for (std::size_t i = 0; i < indices.size(); i += 3) {
    std::array<glm::vec3, 3> p;
    for (int k = 0; k < 3; ++k)
      p[k] = origin + glm::vec3(chunk.mesh->vertices[indices[i + k]].position) * step;
    const glm::vec3 low = glm::min(p[0], glm::min(p[1], p[2]));
    const glm::vec3 high = glm::max(p[0], glm::max(p[1], p[2]));
    if (std::max({field.bmin[0] - high.x, field.bmin[2] - high.z, low.x - field.bmax[0],
                  low.z - field.bmax[2]}) > outlook)
      continue;
    const glm::vec3 normal = glm::cross(p[1] - p[0], p[2] - p[0]);
    const unsigned char area = low.y > 0 ? AreaOf(normal, world.physics) : RC_NULL_AREA;
    Require(rcRasterizeTriangle(&context, &p[0].x, &p[1].x, &p[2].x, area, field, climb));
    obstacles.push_back({{p[0], p[1], p[2]}});
  }
}

// A watershed gives the better polygons, but on built stairs it makes regions that lose their
// outlines.
bool MakeRegions(rcContext& context, rcCompactHeightfield& open, bool is_intricate) {
  if (is_intricate) return rcBuildRegionsMonotone(&context, open, TileScale::kBorder, 0, 0);
  if (!rcBuildDistanceField(&context, open)) return false;
  // Or a narrow way gets no region.
  open.maxDistance = std::max<unsigned short>(open.maxDistance, 1);
  return rcBuildRegions(&context, open, TileScale::kBorder, 0, kLeastRegion);
}

void MarkOffLimits(rcContext& context, Metres corner, const WorldDefinition& world,
                   std::span<const Obstacle> trunks, rcCompactHeightfield& open) {
  // Recast marks only the cells whose middles are inside.
  const float slack = open.cs / 2;
  for (const Obstacle& trunk : trunks) {
    const double below = trunk.radius + world.physics.player_height;
    const glm::vec3 base(trunk.corners[0] - corner - glm::dvec3(0, below, 0));
    const double height = below + trunk.corners[1].y - trunk.corners[0].y + trunk.radius;
    rcMarkCylinderArea(&context, &base.x, static_cast<float>(trunk.radius) + slack,
                       static_cast<float>(height), RC_NULL_AREA, open);
  }
  if (!world.physics.sea_level) return;
  const double deep = *world.physics.sea_level - world.physics.floating_depth() - corner.y;
  for (int i = 0; i < open.spanCount; ++i) {
    if ((open.spans[i].y - 1.0) * open.ch < deep) open.areas[i] = RC_NULL_AREA;
  }
}

}  // namespace

TileScale::TileScale(const MotionRules& rules)
    : cell(rules.player_radius / kCellsOfARadius), step(rules.player_height / 18) {}

Aabb BoxOf(const TileKey& key, const WorldDefinition& world) {
  const TileScale scale(world.physics);
  const Metres border =
      Metres(1, 0, 1) * (TileScale::kBorder * scale.cell + OutlookOf(world.physics));
  const Metres corner = scale.CornerOf(key);
  const Metres size(scale.side(), (key.highest - key.lowest) * scale.floor(), scale.side());
  return {(corner - border) / world.cell_size, (corner + size + border) / world.cell_size};
}

NavTile::NavTile(const TileKey& key, const WorldDefinition& world, std::span<const Ground> ground,
                 std::span<const Obstacle> trunks, bool is_edited)
    : polygons_(rcAllocPolyMesh(), rcFreePolyMesh),
      heights_(rcAllocPolyMeshDetail(), rcFreePolyMeshDetail) {
  const TileScale scale(world.physics);
  const Metres corner = scale.CornerOf(key);
  const Aabb box = BoxOf(key, world);
  const Metres outlook = Metres(1, 0, 1) * OutlookOf(world.physics);
  const glm::vec3 low(box.min * world.cell_size - corner + outlook);
  const glm::vec3 high(box.max * world.cell_size - corner - outlook);
  const auto cell = static_cast<float>(scale.cell);
  const auto step = static_cast<float>(scale.step);
  const int headroom = static_cast<int>(std::ceil(world.physics.player_height / scale.step)) + 1;
  const int climb =
      static_cast<int>(std::max(world.physics.step_height, 4 * scale.step) / scale.step);
  const int stair = static_cast<int>(world.physics.stair_height() / scale.step) + 2;

  rcContext context(/*state=*/false);
  const auto field = Owned(rcAllocHeightfield(), rcFreeHeightField);
  Require(rcCreateHeightfield(&context, *field, kWidth, kWidth, &low.x, &high.x, cell, step));
  std::vector<Obstacle> obstacles;
  for (const Ground& chunk : ground)
    Rasterise(context, chunk, corner, world, climb, *field, obstacles);
  for (Obstacle trunk : trunks) {
    for (glm::dvec3& end : trunk.corners) end -= corner;
    obstacles.push_back(trunk);
  }
  rcFilterWalkableLowHeightSpans(&context, headroom, *field);

  const auto open = Owned(rcAllocCompactHeightfield(), rcFreeCompactHeightfield);
  Require(rcBuildCompactHeightfield(&context, headroom, std::max(climb, stair), *field, *open));
  MarkOffLimits(context, corner, world, trunks, *open);
  footholds_ = KeepWalkable(context, *field, *open, world.physics, obstacles, is_edited);
  KeepSurroundings(obstacles, 4 * world.physics.player_radius);
  is_whole_ = Outline(context, *open, is_edited && !footholds_.empty());
  if (!is_whole_ || polygons_->npolys == 0) polygons_.reset();
}

// Those in the blocks that have a foothold, and in the blocks around.
void NavTile::KeepSurroundings(std::span<const Obstacle> obstacles, double block) {
  std::set<std::array<int, 3>> blocks;
  const auto block_at = [&](glm::dvec3 point) {
    const glm::ivec3 place(glm::floor(point / block));
    return std::array{place.x, place.y, place.z};
  };
  for (const glm::vec3& foothold : footholds_) blocks.insert(block_at(foothold));
  for (const auto& [x, y, z] : std::exchange(blocks, {})) {
    for (int i = 0; i < 36; ++i) blocks.insert({x + i % 3 - 1, y + i / 9 - 1, z + i / 3 % 3 - 1});
  }
  const auto is_near = [&](glm::dvec3 corner) { return blocks.contains(block_at(corner)); };
  for (const auto& [corners, radius, id] : obstacles) {
    // One as large as a block can reach into it from outside.
    const bool is_large =
        glm::distance(corners[0], corners[1]) + glm::distance(corners[0], corners[2]) > 2 * block;
    if (std::ranges::any_of(corners, is_near) || (is_large && !blocks.empty()))
      surroundings_.push_back({{corners[0], corners[1], corners[2]}, static_cast<float>(radius)});
  }
  surroundings_.shrink_to_fit();
}

void NavTile::AddSurroundings(glm::dvec3 shift, std::vector<Obstacle>& obstacles) const {
  for (const auto& [p, radius] : surroundings_) {
    obstacles.push_back(
        {{shift + glm::dvec3(p[0]), shift + glm::dvec3(p[1]), shift + glm::dvec3(p[2])},
         radius,
         radius > 0 ? 0 : Obstacle::kTerrain});
  }
}

bool NavTile::Outline(rcContext& context, rcCompactHeightfield& open, bool is_intricate) {
  const auto outlines = Owned(rcAllocContourSet(), rcFreeContourSet);
  if (!MakeRegions(context, open, is_intricate) ||
      !rcBuildContours(&context, open, kOutlineError, kLongestEdge, *outlines))
    return false;
  if (outlines->nconts == 0) return true;
  if (!rcBuildPolyMesh(&context, *outlines, DT_VERTS_PER_POLYGON, *polygons_)) return false;
  std::fill_n(polygons_->flags, polygons_->npolys, 1);
  const float spacing = footholds_.empty() ? kDetailSpacing : kDetailSpacing / 2;
  return rcBuildPolyMeshDetail(&context, *polygons_, open, spacing * open.cs,
                               kDetailErrorSteps * open.ch, *heights_);
}

NavTile::~NavTile() = default;

std::size_t NavTile::bytes() const {
  constexpr std::size_t kBytesOfAnEmptyOne = 512;
  constexpr std::size_t kBytesOfAPolygon = 64;
  constexpr std::size_t kBytesOfAHeight = 32;
  return kBytesOfAnEmptyOne + std::span(footholds_).size_bytes() +
         std::span(surroundings_).size_bytes() +
         (polygons_ ? polygons_->maxpolys * kBytesOfAPolygon + heights_->nverts * kBytesOfAHeight
                    : 0);
}

}  // namespace karst::inline tiles
