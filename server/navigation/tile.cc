#include "server/navigation/tile.h"

#include <recastnavigation/DetourNavMesh.h>
#include <recastnavigation/Recast.h>

#include <algorithm>
#include <stdexcept>

namespace karst {
namespace {

constexpr int kWidth = TileScale::kCells + 2 * TileScale::kBorder;
// Paths keep to ground that is this much gentler than a player could stand on, since players stray.
constexpr double kShareOfSlope = 0.92;
// In cells of the tile.
constexpr int kLeastIsland = 8 * 8;
constexpr int kLeastRegion = 20 * 20;
constexpr float kOutlineError = 1.1F;
constexpr int kLongestEdge = 40;
constexpr float kDetailSpacing = 10;
constexpr float kDetailErrorSteps = 3;

void Require(bool worked) {
  if (!worked) throw std::length_error("the ground there is too intricate for paths");
}

template <typename T>
std::unique_ptr<T, void (*)(T*)> Owned(T* object, void (*free)(T*)) {
  return {object, free};
}

Metres CornerOf(const TileKey& key, const TileScale& scale) {
  return {key.place.x * scale.side(), key.lowest * scale.floor(), key.place.y * scale.side()};
}

void Rasterise(rcContext& context, const NavTile::Ground& chunk, Metres corner,
               const WorldDefinition& world, int climb, rcHeightfield& field) {
  const glm::vec3 origin(glm::dvec3(chunk.key.origin()) * world.cell_size - corner);
  const auto step = static_cast<float>(std::ldexp(world.cell_size / kMeshSteps, chunk.key.level));
  const auto least_rise = static_cast<float>(std::cos(kShareOfSlope * world.physics.max_slope));
  const std::vector<std::uint32_t>& indices = chunk.mesh->indices;
  for (std::size_t i = 0; i < indices.size(); i += 3) {
    std::array<glm::vec3, 3> p;
    for (int k = 0; k < 3; ++k)
      p[k] = origin + glm::vec3(chunk.mesh->vertices[indices[i + k]].position) * step;
    const glm::vec3 low = glm::min(p[0], glm::min(p[1], p[2]));
    const glm::vec3 high = glm::max(p[0], glm::max(p[1], p[2]));
    if (high.x < field.bmin[0] || high.z < field.bmin[2] || low.x > field.bmax[0] ||
        low.z > field.bmax[2])
      continue;
    const glm::vec3 normal = glm::cross(p[1] - p[0], p[2] - p[0]);
    const bool is_floor = normal.y > least_rise * glm::length(normal) && low.y > 0;
    Require(rcRasterizeTriangle(&context, &p[0].x, &p[1].x, &p[2].x,
                                is_floor ? RC_WALKABLE_AREA : RC_NULL_AREA, field, climb));
  }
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

CellBox BoxOf(const TileKey& key, const WorldDefinition& world) {
  const TileScale scale(world.physics);
  const Metres border(TileScale::kBorder * scale.cell, 0, TileScale::kBorder * scale.cell);
  const Metres corner = CornerOf(key, scale);
  const Metres size(scale.side(), (key.highest - key.lowest) * scale.floor(), scale.side());
  return {(corner - border) / world.cell_size, (corner + size + border) / world.cell_size};
}

NavTile::NavTile(const TileKey& key, const WorldDefinition& world, std::span<const Ground> ground,
                 std::span<const Obstacle> trunks)
    : polygons_(rcAllocPolyMesh(), rcFreePolyMesh),
      heights_(rcAllocPolyMeshDetail(), rcFreePolyMeshDetail) {
  const TileScale scale(world.physics);
  const Metres corner = CornerOf(key, scale);
  const CellBox box = BoxOf(key, world);
  const glm::vec3 low(box.min * world.cell_size - corner);
  const glm::vec3 high(box.max * world.cell_size - corner);
  const auto cell = static_cast<float>(scale.cell);
  const auto step = static_cast<float>(scale.step);
  const int headroom = static_cast<int>(std::ceil(world.physics.player_height / scale.step)) + 1;
  // A walker who cannot step must still get up slopes, from cell to cell.
  const int climb = static_cast<int>(
      std::max(world.physics.step_height,
               2 * scale.cell * std::tan(kShareOfSlope * world.physics.max_slope)) /
      scale.step);

  rcContext context(/*state=*/false);
  const auto field = Owned(rcAllocHeightfield(), rcFreeHeightField);
  Require(rcCreateHeightfield(&context, *field, kWidth, kWidth, &low.x, &high.x, cell, step));
  for (const Ground& chunk : ground) Rasterise(context, chunk, corner, world, climb, *field);
  rcFilterLedgeSpans(&context, headroom, climb + 1, *field);
  rcFilterWalkableLowHeightSpans(&context, headroom, *field);

  const auto open = Owned(rcAllocCompactHeightfield(), rcFreeCompactHeightfield);
  Require(rcBuildCompactHeightfield(&context, headroom, climb, *field, *open));
  MarkOffLimits(context, corner, world, trunks, *open);
  Require(rcErodeWalkableArea(&context, TileScale::kCellsOfARadius, *open));
  Require(rcBuildDistanceField(&context, *open));
  Require(rcBuildRegions(&context, *open, TileScale::kBorder, kLeastIsland, kLeastRegion));

  const auto outlines = Owned(rcAllocContourSet(), rcFreeContourSet);
  Require(rcBuildContours(&context, *open, kOutlineError, kLongestEdge, *outlines));
  if (outlines->nconts > 0)
    Require(rcBuildPolyMesh(&context, *outlines, DT_VERTS_PER_POLYGON, *polygons_));
  if (outlines->nconts == 0 || polygons_->npolys == 0) {
    polygons_.reset();
    return;
  }
  Require(rcBuildPolyMeshDetail(&context, *polygons_, *open, kDetailSpacing * cell,
                                kDetailErrorSteps * step, *heights_));
  std::fill_n(polygons_->flags, polygons_->npolys, 1);
}

NavTile::~NavTile() = default;

std::size_t NavTile::bytes() const {
  constexpr std::size_t kBytesOfAnEmptyOne = 512;
  constexpr std::size_t kBytesOfAPolygon = 64;
  constexpr std::size_t kBytesOfAHeight = 32;
  return kBytesOfAnEmptyOne +
         (polygons_ ? polygons_->maxpolys * kBytesOfAPolygon + heights_->nverts * kBytesOfAHeight
                    : 0);
}

}  // namespace karst
