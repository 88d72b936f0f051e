#include "server/tiles/tile_map.h"

#include <recastnavigation/DetourNavMesh.h>
#include <recastnavigation/DetourNavMeshBuilder.h>
#include <recastnavigation/DetourNavMeshQuery.h>
#include <recastnavigation/DetourNode.h>
#include <recastnavigation/Recast.h>

#include <algorithm>
#include <bit>
#include <new>

#include "server/tiles/ends.h"
#include "server/tiles/rehearsal.h"
#include "server/tiles/trial_walker.h"

namespace karst::inline tiles {
namespace {

// For a tile's number and a polygon's together, which leaves Detour's references the salt that they
// need.
constexpr int kBitsOfAReference = 22;
constexpr float kCostOfTightGround = 1.5;
constexpr int kMostNodes = 65535;
constexpr int kLongestCorridor = 8192;
constexpr std::size_t kBytesOfAnEmptyMap = 3 << 20;

int BitsOfTiles(std::size_t most_tiles) {
  return std::bit_width(std::max<std::size_t>(most_tiles, 256) - 1);
}

dtQueryFilter Filter() {
  dtQueryFilter filter;
  filter.setAreaCost(kTightArea, kCostOfTightGround);
  return filter;
}

// The first `count` polygons, with no links to the rest.
std::vector<unsigned short> FirstPolygons(const rcPolyMesh& mesh, int count) {
  std::vector<unsigned short> polygons(mesh.polys,
                                       mesh.polys + std::ptrdiff_t{2} * mesh.nvp * count);
  for (int i = 0; i < std::ssize(polygons); ++i) {
    const bool is_link = i / mesh.nvp % 2 == 1 && (polygons[i] & DT_EXT_LINK) == 0;
    if (is_link && polygons[i] >= count) polygons[i] = RC_MESH_NULL_IDX;
  }
  return polygons;
}

void Unlink(const dtNavMesh& mesh, dtPolyRef from, dtPolyRef to) {
  const dtMeshTile* tile = nullptr;
  const dtPoly* polygon = nullptr;
  mesh.getTileAndPolyByRefUnsafe(from, &tile, &polygon);
  for (unsigned i = polygon->firstLink; i != DT_NULL_LINK; i = tile->links[i].next) {
    if (tile->links[i].ref == to) tile->links[i].ref = 0;
  }
}

}  // namespace

TileMap::TileMap(const WorldDefinition& world, const TileKey& origin, std::size_t most_tiles)
    : rules_(world.physics),
      scale_(rules_),
      origin_(origin),
      corner_(scale_.CornerOf(origin)),
      most_polygons_(1 << (kBitsOfAReference - BitsOfTiles(most_tiles))),
      bytes_(kBytesOfAnEmptyMap),
      mesh_(std::make_unique<dtNavMesh>()),
      query_(std::make_unique<dtNavMeshQuery>()) {
  const auto side = static_cast<float>(scale_.side());
  const dtNavMeshParams params{{0, 0, 0}, side, side, 1 << BitsOfTiles(most_tiles), most_polygons_};
  if (dtStatusFailed(mesh_->init(&params)) || dtStatusFailed(query_->init(mesh_.get(), kMostNodes)))
    throw std::bad_alloc();
}

TileMap::~TileMap() = default;

TileKey TileMap::KeyAt(Metres point) const {
  return {glm::floor(glm::dvec2(point.x, point.z) / scale_.side()), origin_.lowest,
          origin_.highest};
}

void TileMap::Add(const TileKey& key, TilePtr shared) {
  const NavTile& tile = *shared;
  const rcPolyMesh* polygons = tile.polygons();
  if (!tiles_.try_emplace(key, std::move(shared)).second) return;
  is_whole_ = is_whole_ && tile.is_whole();
  if (polygons == nullptr) return;
  const int count = std::min(polygons->npolys, most_polygons_);
  const std::vector<unsigned short> kept = FirstPolygons(*polygons, count);
  const glm::ivec2 place = key.place - origin_.place;
  const glm::vec3 shift(place.x * scale_.side(), 0, place.y * scale_.side());
  const rcPolyMeshDetail& detail = tile.heights();
  std::vector<float> heights(detail.verts, detail.verts + std::ptrdiff_t{3} * detail.nverts);
  for (std::size_t i = 0; i < heights.size(); ++i) heights[i] += shift[static_cast<int>(i % 3)];

  dtNavMeshCreateParams params{
      .verts = polygons->verts,
      .vertCount = polygons->nverts,
      .polys = kept.data(),
      .polyFlags = polygons->flags,
      .polyAreas = polygons->areas,
      .polyCount = count,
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
  const bool is_added = dtCreateNavMeshData(&params, &data, &size) &&
                        dtStatusSucceed(mesh_->addTile(data, size, DT_TILE_FREE_DATA, 0, nullptr));
  if (!is_added) dtFree(data);
  is_whole_ = is_whole_ && is_added && count == polygons->npolys;
  bytes_ += size + tile.bytes();
}

std::optional<TileMap::Spot> TileMap::SpotNear(
    Metres point, const std::function<bool(Metres)>& is_in_reach) const {
  constexpr int kMostCandidates = 2048;
  const glm::vec3 near(point - corner_);
  const glm::vec3 reach(SnappingOf(rules_));
  const dtQueryFilter all;
  std::vector<dtPolyRef> polygons(kMostCandidates);
  int count = 0;
  query_->queryPolygons(&near.x, &reach.x, &all, polygons.data(), &count, kMostCandidates);
  std::vector<Spot> spots(count);
  for (int i = 0; i < count; ++i) {
    spots[i].polygon = polygons[i];
    query_->closestPointOnPoly(polygons[i], &near.x, &spots[i].point.x, nullptr);
  }
  std::ranges::stable_sort(spots, {},
                           [&](const Spot& spot) { return glm::distance(spot.point, near); });
  const auto found = std::ranges::find_if(spots, [&](const Spot& spot) {
    return is_in_reach(OnFoothold(corner_ + Metres(spot.point)));
  });
  return found != spots.end() ? std::optional(*found) : std::nullopt;
}

// Those within `reach` to the side, and half a player's height up or down.
void TileMap::ForEachFoothold(Metres point, double reach,
                              const std::function<void(Metres)>& visit) const {
  const glm::ivec2 first = KeyAt(point - reach).place;
  const glm::ivec2 last = KeyAt(point + reach).place;
  for (TileKey key = KeyAt(point - reach); key.place.y <= last.y; ++key.place.y) {
    for (key.place.x = first.x; key.place.x <= last.x; ++key.place.x) {
      if (!Has(key)) continue;
      for (const glm::vec3& foothold : tiles_.at(key)->footholds()) {
        const Metres apart = scale_.CornerOf(key) + Metres(foothold) - point;
        if (glm::length(Level(apart)) < reach && std::abs(apart.y) <= rules_.player_height / 2)
          visit(point + apart);
      }
    }
  }
}

// The nearest foothold, if the point is on tight ground. If it is close to one, only the height
// changes.
Metres TileMap::OnFoothold(Metres point) const {
  Metres nearest = point;
  double least = 2.5 * scale_.cell;
  ForEachFoothold(point, least, [&](Metres foothold) {
    if (const double distance = glm::length(Level(foothold - point)); distance < least)
      std::tie(least, nearest) = std::pair(distance, foothold);
  });
  return least < 0.75 * scale_.cell ? Metres(point.x, nearest.y, point.z) : nearest;
}

TileMap::Outcome TileMap::Search(const Spot& from, const Spot& to) {
  constexpr int kMostRehearsals = 24;
  const dtQueryFilter all = Filter();
  Outcome outcome;
  for (int round = 0; round < kMostRehearsals; ++round) {
    std::vector<dtPolyRef> corridor(kLongestCorridor);
    int count = 0;
    const dtStatus status = query_->findPath(from.polygon, to.polygon, &from.point.x, &to.point.x,
                                             &all, corridor.data(), &count, kLongestCorridor);
    corridor.resize(count);
    if (count == 0 || corridor.back() != to.polygon) {
      outcome.is_exhausted = dtStatusDetail(status, DT_OUT_OF_NODES | DT_BUFFER_TOO_SMALL);
      FindFrontier(to, outcome);
      return outcome;
    }
    outcome.points = Rehearsed(PointsAlong(corridor, from, to), corridor);
    if (!outcome.points.empty()) return outcome;
  }
  outcome.is_exhausted = true;
  return outcome;
}

// Empty if a walker gets stuck. Then the nearest of its ways from one polygon to the next is
// closed.
std::vector<Metres> TileMap::Rehearsed(std::span<const Waypoint> way,
                                       std::span<const dtPolyRef> corridor) {
  std::vector<Metres> points;
  for (auto first = way.begin(); first != way.end();) {
    auto end = std::ranges::find(first, way.end(), false, &Waypoint::leads_on_tight_ground);
    if (end != way.end()) ++end;
    std::vector<Metres> stretch;
    for (const Waypoint& each : std::span(first, end)) stretch.push_back(each.point);
    const Metres before = points.empty() ? stretch.front() : points.back();
    const Metres after = end == way.end() ? stretch.back() : end->point;
    std::optional<Metres> stuck;
    // The shortest way hugs the sides of a flight of stairs, from where it is easy to slip off.
    for (std::vector<Metres> trial : {Centred(stretch), stretch}) {
      stuck = trial.size() > 1 ? Rehearse(before, trial, after, rules_, SurroundingsOf(trial))
                               : std::nullopt;
      if (stuck) continue;
      points.insert(points.end(), trial.begin(), trial.end());
      break;
    }
    if (stuck) {
      const auto remoteness = [&](const Waypoint& each) {
        const bool is_crossing = each.polygon != 0 && each.polygon != corridor.front();
        return is_crossing ? glm::distance(*stuck, each.point) : HUGE_VAL;
      };
      const auto entered =
          std::ranges::find(corridor, std::ranges::min(way, {}, remoteness).polygon);
      if (entered == corridor.begin() || entered == corridor.end()) {
        mesh_->setPolyFlags(corridor.front(), 0);
      } else {
        Unlink(*mesh_, entered[-1], entered[0]);
        Unlink(*mesh_, entered[0], entered[-1]);
      }
      return {};
    }
    first = end;
  }
  return points;
}

// With points a radius or two apart, each moved to the middle of the footholds around it.
std::vector<Metres> TileMap::Centred(std::span<const Metres> points) const {
  const double reach = 2.5 * rules_.player_radius;
  std::vector<Metres> centred = {points.front()};
  for (std::size_t leg = 1; leg < points.size(); ++leg) {
    const Metres way = points[leg] - points[leg - 1];
    const double parts = std::ceil(glm::length(Level(way)) / rules_.player_radius);
    for (int i = 1; i <= parts; ++i) {
      const Metres point = points[leg - 1] + way * (i / parts);
      if (std::min(glm::distance(point, centred.back()), glm::distance(point, points.back())) <
          0.7 * reach)
        continue;
      glm::dvec4 sum(point, 1);
      ForEachFoothold(point, reach, [&](Metres foothold) { sum += glm::dvec4(foothold, 1); });
      centred.push_back(OnFoothold(Metres(sum) / sum.w));
    }
  }
  if (points.size() > 1) centred.push_back(points.back());
  return centred;
}

std::vector<Obstacle> TileMap::SurroundingsOf(std::span<const Metres> points) const {
  Metres low = points[0];
  Metres high = points[0];
  for (const Metres& point : points) {
    low = glm::min(low, point);
    high = glm::max(high, point);
  }
  const Extent extent{(low + high) / 2.0, (high - low) / 2.0 + 2 * rules_.player_height};
  const glm::ivec2 first = KeyAt(low - scale_.cell).place;
  const glm::ivec2 last = KeyAt(high + scale_.cell).place;
  std::vector<Obstacle> all;
  for (const auto& [key, tile] : tiles_) {
    if (key.place == glm::clamp(key.place, first, last))
      tile->AddSurroundings(scale_.CornerOf(key), all);
  }
  return ObstaclesIn(extent, all);
}

// The corners, and each place between where the way enters another polygon.
std::vector<TileMap::Waypoint> TileMap::PointsAlong(std::span<const dtPolyRef> corridor,
                                                    const Spot& from, const Spot& to) const {
  const int most = 2 * static_cast<int>(corridor.size()) + 2;
  std::vector<glm::vec3> places(most);
  std::vector<dtPolyRef> polygons(most);
  int count = 0;
  query_->findStraightPath(&from.point.x, &to.point.x, corridor.data(),
                           static_cast<int>(corridor.size()), &places[0].x, nullptr,
                           polygons.data(), &count, most, DT_STRAIGHTPATH_ALL_CROSSINGS);
  std::vector<Waypoint> points;
  for (int i = 0; i < count; ++i) {
    glm::vec3 on_ground = places[i];
    query_->closestPointOnPoly(polygons[i], &places[i].x, &on_ground.x, nullptr);
    Metres point = corner_ + Metres(places[i].x, on_ground.y, places[i].z);
    const auto is_tight = [&](int k) {
      unsigned char area = 0;
      mesh_->getPolyArea(polygons[std::max(k, 0)], &area);
      return area == kTightArea;
    };
    if (is_tight(i) || is_tight(i - 1)) point = OnFoothold(point);
    if (!points.empty() && glm::distance(points.back().point, point) <= scale_.cell / 16)
      points.pop_back();
    points.push_back({point, polygons[i], is_tight(i)});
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

}  // namespace karst::inline tiles
