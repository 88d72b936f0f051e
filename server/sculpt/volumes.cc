// Boxes are halved, and those dropped in which nothing can be taken, until there are some
// thousands. Then each is sampled. So the error is about the same for a dig of any size or shape.
#include "server/sculpt/volumes.h"

#include <algorithm>

namespace karst {
namespace {

constexpr std::size_t kEnoughBoxes = 4000;
constexpr std::size_t kBoxesOfAPiece = 16;
constexpr std::size_t kSamplesOfABox = 6;
constexpr int kMostHalvings = 60;

bool Digs(const PlacedPiece* placed) { return kernel::OpOf(placed->piece) == kernel::kSubtractOp; }

// One box, before the brush and after it.
struct Part {
  Region before;
  Region after;

  bool MayLoseSolid() const {
    const auto is_new_dig = [](const PlacedPiece* p) { return p->seq == UINT64_MAX && Digs(p); };
    return std::ranges::any_of(after.pieces(), is_new_dig) && before.Classify() != Occupancy::kAir;
  }
};

std::vector<Part> Halved(const std::vector<Part>& parts) {
  const glm::dvec3 size = parts.front().before.box().size();
  const int axis = size.x >= std::max(size.y, size.z) ? 0 : (size.y >= size.z ? 1 : 2);
  std::vector<Part> halves;
  for (const auto& [before, after] : parts) {
    for (const bool is_upper : {false, true}) {
      CellBox box = before.box();
      (is_upper ? box.min : box.max)[axis] = box.center()[axis];
      Part half{before.Narrow(box), after.Narrow(box)};
      if (half.MayLoseSolid()) halves.push_back(std::move(half));
    }
  }
  return halves;
}

}  // namespace

std::map<unsigned, double> VolumesTaken(Workbench& terrain, std::span<const BrushPiece> pieces) {
  const std::vector<PlacedPiece> placed = AsNewest(pieces);
  if (std::ranges::none_of(placed, [](const PlacedPiece& piece) { return Digs(&piece); }))
    return {};
  const WorldDefinition& world = terrain.definition();
  const CellBox bounds = BoundsOf(pieces);
  PieceList list = terrain.PiecesIn(bounds.Grown(kernel::BlendOf(pieces.front().piece)));
  const Region before(world, list, bounds);
  for (const PlacedPiece& piece : placed) list.push_back(&piece);

  std::vector<Part> parts = {{before, Region(world, list, bounds)}};
  const std::size_t enough = kEnoughBoxes + kBoxesOfAPiece * pieces.size();
  for (int i = 0; i < kMostHalvings && !parts.empty() && parts.size() < enough; ++i)
    parts = Halved(parts);

  std::map<unsigned, double> volumes;
  std::size_t sample = 0;
  for (const Part& part : parts) {
    const CellBox& box = part.before.box();
    const Metres size = box.size() * world.cell_size;
    for (std::size_t i = 0; i < kSamplesOfABox; ++i) {
      const glm::dvec3 point = glm::mix(box.min, box.max, EvenPoint(sample++));
      if (!part.before.IsSolid(point) || part.after.IsSolid(point)) continue;
      const unsigned brushed = part.before.BrushedMaterial(point);
      volumes[brushed != 0 ? brushed : before.OwnMaterial(point)] +=
          size.x * size.y * size.z / kSamplesOfABox;
    }
  }
  return volumes;
}

}  // namespace karst
