#include "server/navigation/tile_map.h"

#include <recastnavigation/DetourNavMesh.h>
#include <recastnavigation/DetourNavMeshBuilder.h>
#include <recastnavigation/DetourNavMeshQuery.h>
#include <recastnavigation/DetourNode.h>
#include <recastnavigation/Recast.h>

#include <algorithm>
#include <stdexcept>
#include <unordered_map>

namespace karst {
namespace {

// With kMostTiles, this leaves Detour's references the 10 bits of salt that it needs.
constexpr int kMostPolygons = 1024;
constexpr int kMostNodes = 65535;
constexpr int kLongestCorridor = 8192;
constexpr std::size_t kBytesOfAnEmptyMap = 3 << 20;

}  // namespace

TileMap::TileMap(const WorldDefinition& world, const TileKey& origin)
    : rules_(world.physics),
      scale_(rules_),
      origin_(origin),
      corner_(origin.place.x * scale_.side(), origin.lowest * scale_.floor(),
              origin.place.y * scale_.side()),
      bytes_(kBytesOfAnEmptyMap),
      mesh_(std::make_unique<dtNavMesh>()),
      query_(std::make_unique<dtNavMeshQuery>()) {
  const auto side = static_cast<float>(scale_.side());
  const dtNavMeshParams params{{0, 0, 0}, side, side, kMostTiles, kMostPolygons};
  if (dtStatusFailed(mesh_->init(&params)) || dtStatusFailed(query_->init(mesh_.get(), kMostNodes)))
    throw std::bad_alloc();
}

TileMap::~TileMap() = default;

TileKey TileMap::KeyAt(Metres point) const {
  return {glm::floor(glm::dvec2(point.x, point.z) / scale_.side()), origin_.lowest,
          origin_.highest};
}

void TileMap::Add(const TileKey& key, const NavTile& tile) {
  const rcPolyMesh* polygons = tile.polygons();
  if (!keys_.insert(key).second || polygons == nullptr) return;
  const glm::ivec2 place = key.place - origin_.place;
  const glm::vec3 shift(place.x * scale_.side(), 0, place.y * scale_.side());
  const rcPolyMeshDetail& detail = tile.heights();
  std::vector<float> heights(detail.verts, detail.verts + std::ptrdiff_t{3} * detail.nverts);
  for (std::size_t i = 0; i < heights.size(); ++i) heights[i] += shift[static_cast<int>(i % 3)];

  dtNavMeshCreateParams params{
      .verts = polygons->verts,
      .vertCount = polygons->nverts,
      .polys = polygons->polys,
      .polyFlags = polygons->flags,
      .polyAreas = polygons->areas,
      .polyCount = polygons->npolys,
      .nvp = polygons->nvp,
      .detailMeshes = detail.meshes,
      .detailVerts = heights.data(),
      .detailVertsCount = detail.nverts,
      .detailTris = detail.tris,
      .detailTriCount = detail.ntris,
      .tileX = place.x,
      .tileY = place.y,
      .walkableHeight = static_cast<float>(rules_.player_height),
      .walkableRadius = static_cast<float>(rules_.player_radius),
      // Only for joining tiles, whose edges are straight where the ground is not.
      .walkableClimb = static_cast<float>(rules_.player_height / 2),
      .cs = polygons->cs,
      .ch = polygons->ch};
  for (int axis = 0; axis < 3; ++axis) {
    params.bmin[axis] = polygons->bmin[axis] + shift[axis];
    params.bmax[axis] = polygons->bmax[axis] + shift[axis];
  }
  unsigned char* data = nullptr;
  int size = 0;
  if (polygons->npolys > kMostPolygons || !dtCreateNavMeshData(&params, &data, &size) ||
      dtStatusFailed(mesh_->addTile(data, size, DT_TILE_FREE_DATA, 0, nullptr))) {
    dtFree(data);
    throw std::length_error("the ground there is too intricate for paths");
  }
  bytes_ += size;
}

std::optional<TileMap::Spot> TileMap::SpotNear(Metres point) const {
  const glm::vec3 near(point - corner_);
  const glm::vec3 reach(kRadiiOfSnapping * rules_.player_radius, 3 * rules_.player_height,
                        kRadiiOfSnapping * rules_.player_radius);
  const dtQueryFilter all;
  Spot spot{};
  query_->findNearestPoly(&near.x, &reach.x, &all, &spot.polygon, &spot.point.x);
  return spot.polygon != 0 ? std::optional(spot) : std::nullopt;
}

TileMap::Outcome TileMap::Search(const Spot& from, const Spot& to) {
  const dtQueryFilter all;
  std::vector<dtPolyRef> corridor(kLongestCorridor);
  int count = 0;
  const dtStatus status = query_->findPath(from.polygon, to.polygon, &from.point.x, &to.point.x,
                                           &all, corridor.data(), &count, kLongestCorridor);
  corridor.resize(count);
  Outcome outcome;
  if (count > 0 && corridor.back() == to.polygon) {
    outcome.points = PointsAlong(corridor, from, to);
  } else {
    outcome.is_exhausted = dtStatusDetail(status, DT_OUT_OF_NODES | DT_BUFFER_TOO_SMALL);
    FindFrontier(to, outcome);
  }
  return outcome;
}

// The corners, and each place between where the way enters another polygon.
std::vector<Metres> TileMap::PointsAlong(std::span<const dtPolyRef> corridor, const Spot& from,
                                         const Spot& to) const {
  const int most = 2 * static_cast<int>(corridor.size()) + 2;
  std::vector<glm::vec3> places(most);
  std::vector<dtPolyRef> polygons(most);
  int count = 0;
  query_->findStraightPath(&from.point.x, &to.point.x, corridor.data(),
                           static_cast<int>(corridor.size()), &places[0].x, nullptr,
                           polygons.data(), &count, most, DT_STRAIGHTPATH_ALL_CROSSINGS);
  std::vector<Metres> points;
  for (int i = 0; i < count; ++i) {
    glm::vec3 on_ground = places[i];
    query_->closestPointOnPoly(polygons[i], &places[i].x, &on_ground.x, nullptr);
    const Metres point = corner_ + Metres(places[i].x, on_ground.y, places[i].z);
    if (points.empty() || glm::distance(points.back(), point) > scale_.cell / 16)
      points.push_back(point);
  }
  return points;
}

void TileMap::FindFrontier(const Spot& to, Outcome& outcome) const {
  // Below 1, a search spreads all round its start. This sends it on towards the goal.
  constexpr float kWeightOfWayToGo = 1.5;
  const auto ceiling = static_cast<float>((origin_.highest - origin_.lowest) * scale_.floor());
  std::unordered_map<TileKey, float> promise;
  const dtNodePool& nodes = *query_->getNodePool();
  for (int i = 1; i <= nodes.getNodeCount(); ++i) {
    const dtNode& node = *nodes.getNodeAtIdx(i);
    const dtMeshTile* tile = nullptr;
    const dtPoly* polygon = nullptr;
    mesh_->getTileAndPolyByRefUnsafe(node.id, &tile, &polygon);
    for (int edge = 0; edge < polygon->vertCount; ++edge) {
      const float* corner = &tile->verts[std::ptrdiff_t{3} * polygon->verts[edge]];
      outcome.is_cramped |= std::min(corner[1], ceiling - corner[1]) < 2 * rules_.player_height;
      if ((polygon->neis[edge] & DT_EXT_LINK) == 0) continue;
      // Detour numbers a tile's sides in eighths of a turn from +X.
      constexpr std::array<glm::ivec2, 4> kWays = {{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
      TileKey next = origin_;
      next.place +=
          glm::ivec2(tile->header->x, tile->header->y) + kWays[(polygon->neis[edge] & 7) / 2];
      if (Has(next)) continue;
      const float length =
          node.cost +
          kWeightOfWayToGo * glm::distance(glm::vec3(corner[0], corner[1], corner[2]), to.point);
      const auto entry = promise.try_emplace(next, length).first;
      entry->second = std::min(entry->second, length);
    }
  }
  for (const auto& [key, length] : promise) outcome.frontier.push_back(key);
  std::ranges::sort(outcome.frontier, {}, [&](const TileKey& key) {
    return std::tuple(promise[key], key.place.x, key.place.y);
  });
}

}  // namespace karst
