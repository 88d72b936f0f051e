#include "server/tiles/tile_search.h"

#include <algorithm>

#include "server/scatter/trunks.h"
#include "server/tiles/ends.h"

namespace karst::inline tiles {
namespace {

constexpr std::size_t kTilesUnderWay = 8;
constexpr std::size_t kBytesOfMeshesOfATile = 1 << 20;
constexpr std::size_t kMostChunksOfATile = 32768;
constexpr std::size_t kLeastTilesOfARound = 6;

}  // namespace

TileSearch::TileSearch(const SearchTerms& terms, const Snapshot& snapshot,
                       const std::array<Metres, 2>& ends)
    : terms_(terms), snapshot_(snapshot), ends_(ends) {}

std::size_t TileSearch::bytes() const {
  return (map_ ? map_->bytes() : 0) + baking_.size() * kBytesOfMeshesOfATile;
}

// With more floors than the last time. False if there can be no more.
bool TileSearch::StartAnew() {
  const TileScale scale(snapshot_.definition().physics);
  const double low = std::floor(std::min(ends_[0].y, ends_[1].y) / scale.floor());
  const double high = std::floor(std::max(ends_[0].y, ends_[1].y) / scale.floor()) + 1;
  const double spare =
      std::min(spare_floors_ * 3.0 + 1, std::floor((TileScale::kMostFloors - (high - low)) / 2));
  const double length = glm::distance(ends_[0], ends_[1]) / scale.side();
  if (spare <= spare_floors_ || length > static_cast<double>(terms_.most_tiles)) return false;
  spare_floors_ = static_cast<int>(spare);
  map_.emplace(snapshot_.definition(),
               TileKey{glm::floor(glm::dvec2(ends_[0].x, ends_[0].z) / scale.side()),
                       static_cast<int>(low - spare), static_cast<int>(high + spare)},
               terms_.most_tiles);
  asked_.clear();
  rounds_ = 0;
  const double snapping = SnappingOf(snapshot_.definition().physics).x;
  for (const Metres& end : ends_) WantAround(end, snapping);
  return true;
}

// `reach` is less than half a tile.
void TileSearch::WantAround(Metres point, double reach) {
  for (const double x : {-reach, reach}) {
    for (const double z : {-reach, reach}) Want(map_->KeyAt(point + Metres(x, 0, z)));
  }
}

void TileSearch::Want(const TileKey& key) {
  if (!asked_.insert(key).second) return;
  wanted_.push_back(key);
  ++tiles_used_;
}

void TileSearch::OrderMeshes() {
  const WorldDefinition& world = snapshot_.definition();
  const int level = ColliderLevel(world.cell_size);
  for (; !wanted_.empty() && baking_.size() < kTilesUnderWay; wanted_.pop_front()) {
    const TileKey& key = wanted_.front();
    const Aabb box = BoxOf(key, world).Grown(MarginOf(world.mesher) << level);
    const Aabb around = box.Grown((4 << level) + 2 * terms_.forest.collider_cells());
    const Revision stamp = std::max(snapshot_.brushes().LastChange(around),
                                    snapshot_.object_edits().LastChange(around));
    if (const auto tile = terms_.cache.Find(key, stamp)) {
      map_->Add(key, *tile);
      continue;
    }
    const ChunkKey first = ChunkKey::Containing(box.min, level);
    const glm::ivec3 n = ChunkKey::Containing(box.max, level).index - first.index + 1;
    if (std::size_t{1} * n.x * n.y * n.z > kMostChunksOfATile)
      throw std::length_error("this world's players are too large for paths on its cells");
    std::vector<ChunkSpec> specs(std::size_t{1} * n.x * n.y * n.z);
    for (int i = 0; i < std::ssize(specs); ++i)
      specs[i].key = first.Neighbour({i % n.x, i / n.x % n.y, i / n.x / n.y});
    baking_.push_back(
        {key, stamp,
         terms_.scheduler.Request(snapshot_, specs, Priority::kView, terms_.wake, terms_.client)});
  }
}

void TileSearch::Bake(const Baking& baking) {
  const WorldDefinition& world = snapshot_.definition();
  std::vector<NavTile::Ground> ground(baking.meshes->size());
  for (std::size_t i = 0; i < ground.size(); ++i)
    ground[i] = {baking.meshes->version(i).spec.key, &baking.meshes->chunk(i).mesh()};
  std::vector<Obstacle> trunks;
  for (const Object& object : terms_.forest.WithCollidersIn(snapshot_, BoxOf(baking.key, world)))
    trunks.push_back(TrunkOf(object, world));
  const auto tile = std::make_shared<NavTile>(baking.key, world, ground, trunks, baking.stamp != 0);
  terms_.cache.Insert(baking.key, baking.stamp, tile, tile->bytes());
  map_->Add(baking.key, tile);
}

std::optional<Path> TileSearch::Step() {
  if (!map_ && !StartAnew()) return Path{v1::PATH_RESULT_LIMIT};
  OrderMeshes();
  if (baking_.empty()) {
    if (std::optional<Path> path = Think()) return path;
  } else if (baking_.front().meshes->ready()) {
    Bake(baking_.front());
    baking_.pop_front();
  } else {
    return std::nullopt;
  }
  terms_.wake();
  return std::nullopt;
}

std::optional<Path> TileSearch::Think() {
  if (rounds_++ == 0) {
    for (int i = 0; i < 2; ++i) spots_[i] = map_->SpotNear(ends_[i], WayFrom(snapshot_, ends_[i]));
    if (!spots_[0] || !spots_[1])
      return Path{spots_[0] ? v1::PATH_RESULT_NO_GOAL : v1::PATH_RESULT_NO_START};
    const double side = TileScale(snapshot_.definition().physics).side();
    const int steps = static_cast<int>(4 * glm::distance(ends_[0], ends_[1]) / side) + 1;
    for (int i = 1; i < steps && tiles_used_ < terms_.most_tiles; ++i)
      WantAround(glm::mix(ends_[0], ends_[1], double(i) / steps), side / 3);
    return std::nullopt;
  }
  const int from = rounds_ % 2;
  TileMap::Outcome outcome = map_->Search(*spots_[from], *spots_[1 - from]);
  if (!outcome.points.empty()) {
    if (from == 1) std::ranges::reverse(outcome.points);
    return Path{v1::PATH_RESULT_FOUND, std::move(outcome.points)};
  }
  if (outcome.is_exhausted) return Path{v1::PATH_RESULT_LIMIT};
  if (outcome.frontier.empty() && !outcome.is_cramped)
    return Path{map_->is_whole() ? v1::PATH_RESULT_NO_WAY : v1::PATH_RESULT_LIMIT};
  if (tiles_used_ >= terms_.most_tiles) return Path{v1::PATH_RESULT_LIMIT};
  if (outcome.frontier.empty())
    return StartAnew() ? std::nullopt : std::optional(Path{v1::PATH_RESULT_LIMIT});
  // More each round, since each round searches all that there is again.
  const std::size_t count = std::min({std::max(kLeastTilesOfARound, map_->size() / 8),
                                      outcome.frontier.size(), terms_.most_tiles - tiles_used_});
  for (const TileKey& key : std::span(outcome.frontier).first(count)) Want(key);
  return std::nullopt;
}

}  // namespace karst::inline tiles
