// Boxes are halved, and those dropped in which nothing can be taken, until there are some
// thousands. Then each is sampled. So the error is about the same for a dig of any size or shape.
#include "server/sculpt/volumes.h"

#include <algorithm>
#include <utility>

#include "server/base/checkpoint.h"

namespace karst::inline sculpt {
namespace {

constexpr std::size_t kEnoughBoxes = 4000;
constexpr std::size_t kBoxesOfAPiece = 16;
constexpr std::size_t kSamplesOfABox = 6;
constexpr std::size_t kMostTiles = 512;
constexpr double kLeastTileCells = 64;
constexpr std::size_t kLeastBoxesOfATile = 256;
constexpr int kMostHalvings = 60;

// A restore takes away what was built.
bool Digs(const PlacedPiece* placed) {
  const unsigned op = kernel::OpOf(placed->piece);
  return op == kernel::kSubtractOp || op == kernel::kRestoreOp;
}

// One box, before the brush and after it.
struct Part {
  Region before;
  Region after;

  bool MayLoseSolid() const {
    const auto is_new_dig = [](const PlacedPiece* p) { return p->seq == UINT64_MAX && Digs(p); };
    // A restore that fills the box leaves no piece at all.
    const bool is_restored = after.pieces().empty() && !before.pieces().empty();
    return (is_restored || std::ranges::any_of(after.pieces(), is_new_dig)) &&
           before.Classify() != Occupancy::kAir;
  }
};

std::array<Aabb, 2> HalvesOf(const Aabb& box) {
  const glm::dvec3 size = box.size();
  const int axis = size.x >= std::max(size.y, size.z) ? 0 : (size.y >= size.z ? 1 : 2);
  std::array halves = {box, box};
  halves[0].max[axis] = halves[1].min[axis] = box.center()[axis];
  return halves;
}

std::vector<Part> Halved(const std::vector<Part>& parts) {
  std::vector<Part> halves;
  for (const auto& [before, after] : parts) {
    for (const Aabb& box : HalvesOf(before.box())) {
      Part half{before.Narrow(box), after.Narrow(box)};
      if (half.MayLoseSolid()) halves.push_back(std::move(half));
    }
  }
  return halves;
}

// A box that holds some of what the brush can dig, with the brush's pieces there.
struct VolumeSite {
  VolumeSite Narrow(const Aabb& part) const {
    VolumeSite site{part};
    const Position center = PositionAt(part.center());
    const double radius = glm::length(part.size()) / 2;
    std::ranges::copy_if(pieces, std::back_inserter(site.pieces), [&](const PlacedPiece* placed) {
      return placed->bounds.Touches(part) &&
             BoundPiece(*placed, center, radius).lo <= kernel::BlendOf(placed->piece);
    });
    return site;
  }

  Aabb box;
  PieceList pieces{};
};

// They do not depend on the terrain.
std::vector<VolumeSite> TilesOf(const PieceList& brush, const Aabb& bounds) {
  std::vector<VolumeSite> tiles = {{bounds, brush}};
  const auto is_large = [](const VolumeSite& tile) {
    const glm::dvec3 size = tile.box.size();
    return std::max({size.x, size.y, size.z}) > 2 * kLeastTileCells;
  };
  while (!tiles.empty() && 2 * tiles.size() <= kMostTiles && is_large(tiles.front())) {
    for (const VolumeSite& tile : std::exchange(tiles, {})) {
      for (const Aabb& box : HalvesOf(tile.box)) {
        if (VolumeSite half = tile.Narrow(box); std::ranges::any_of(half.pieces, Digs))
          tiles.push_back(std::move(half));
      }
    }
  }
  return tiles;
}

Volumes VolumesIn(const Part& whole, std::size_t enough) {
  const WorldDefinition& world = whole.before.definition();
  std::vector<Part> parts = {whole};
  for (int i = 0; i < kMostHalvings && !parts.empty() && parts.size() < enough; ++i)
    parts = Halved(parts);

  Volumes volumes;
  std::size_t sample = 0;
  for (const Part& part : parts) {
    Checkpoint();
    const Aabb& box = part.before.box();
    const Metres size = box.size() * world.cell_size;
    for (std::size_t i = 0; i < kSamplesOfABox; ++i) {
      const glm::dvec3 point = glm::mix(box.min, box.max, EvenPoint(sample++));
      if (!part.before.IsSolid(point) || part.after.IsSolid(point)) continue;
      const unsigned brushed = part.before.BrushedMaterial(point);
      volumes[brushed != 0 ? brushed : part.before.OwnMaterial(point)] +=
          size.x * size.y * size.z / kSamplesOfABox;
    }
  }
  return volumes;
}

}  // namespace

Volumes Tally::Measure(Workbench& terrain, std::span<const BrushPiece> pieces) {
  const std::vector<PlacedPiece> placed = AsNewest(pieces);
  PieceList brush;
  for (const PlacedPiece& piece : placed) brush.push_back(&piece);
  if (std::ranges::none_of(brush, Digs)) return {};
  const WorldDefinition& world = terrain.definition();
  const std::vector<VolumeSite> tiles = TilesOf(brush, BoundsOf(pieces));
  tiles_.resize(tiles.size());
  // The samples go to the tiles that have something to lose.
  std::vector<std::pair<std::size_t, Part>> changed;
  for (std::size_t i = 0; i < tiles.size(); ++i) {
    const Aabb& box = tiles[i].box;
    const Aabb read = box.Grown(kernel::BlendOf(pieces.front().piece));
    if (terrain.IsUnchanged(read, tiles_[i].revision)) {
      terrain.NoteRead(read);
      continue;
    }
    PieceList list = terrain.PiecesIn(read);
    const Region before(world, list, box);
    list.insert(list.end(), tiles[i].pieces.begin(), tiles[i].pieces.end());
    Part part{before, Region(world, list, box)};
    tiles_[i] = {};
    if (part.MayLoseSolid()) changed.emplace_back(i, std::move(part));
  }
  const std::size_t count = changed.size() + std::ranges::count_if(tiles_, [](const Tile& tile) {
                              return !tile.volumes.empty();
                            });
  for (const auto& [i, part] : changed) {
    const std::size_t enough = (kEnoughBoxes + kBoxesOfAPiece * pieces.size()) / count;
    tiles_[i].volumes = VolumesIn(part, std::max(enough, kLeastBoxesOfATile));
    tiles_[i].revision = terrain.snapshot().revision();
  }
  Volumes sums;
  for (const Tile& tile : tiles_) {
    for (const auto& [material, cubic_metres] : tile.volumes) sums[material] += cubic_metres;
  }
  return sums;
}

}  // namespace karst::inline sculpt
