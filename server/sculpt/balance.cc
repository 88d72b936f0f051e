#include "server/sculpt/balance.h"

#include <xxhash.h>

#include <algorithm>

#include "server/base/checkpoint.h"
#include "server/field/probes.h"

namespace karst::inline sculpt {
namespace {

constexpr std::size_t kMostCubes = 8192;
constexpr int kSamplesAlongACube = 4;

// One cube of the world's octree, before the change and after it.
struct Cube {
  Cube Narrow(const Aabb& box) const { return {before.Narrow(box), after.Narrow(box)}; }

  // Proving that a single cell is air takes as long as sampling it.
  bool MayChange() const {
    return before.pieces() != after.pieces() &&
           (before.box().size().x <= 1 || before.Classify() != Occupancy::kAir ||
            after.Classify() != Occupancy::kAir);
  }

  Region before;
  Region after;
};

// One in each small cube, at a place of its own, so that flat faces are counted fairly.
glm::dvec3 SampleIn(glm::dvec3 corner, double spacing) {
  corner += 0.0;  // Zero has two forms.
  const std::uint64_t bits = XXH3_64bits(&corner, sizeof corner);
  return corner + (glm::dvec3(bits & 63, bits >> 6 & 63, bits >> 12 & 63) + 0.5) * (spacing / 64);
}

// Counts the samples in `bounds`, a cube at a time.
class Counter {
 public:
  Counter(const WorldDefinition& world, const Aabb& bounds)
      : world_(world),
        bounds_(bounds),
        field_(world.field, WidestVectors(), bounds),
        material_(world.material, WidestVectors(), bounds) {}

  void Count(const Cube& cube, Balance& balance) {
    constexpr int kN = kSamplesAlongACube;
    const Aabb& box = cube.before.box();
    const double spacing = box.size().x / kN;
    points_.clear();
    positions_.clear();
    for (int i = 0; i < kN * kN * kN; ++i) {
      const glm::ivec3 index(i % kN, i / kN % kN, i / (kN * kN));
      const glm::dvec3 point = SampleIn(box.min + glm::dvec3(index) * spacing, spacing);
      if (bounds_.Touches({point, point}))
        positions_.push_back(PositionAt(points_.emplace_back(point)));
    }
    if (points_.empty()) return;
    const std::vector<float> fields = field_.At(positions_);
    const std::vector<float> materials = material_.At(positions_);
    const double share = std::pow(spacing * world_.cell_size, 3);
    for (std::size_t i = 0; i < points_.size(); ++i) {
      const auto solid_in = [&](const Region& region) -> unsigned {  // 0 for air.
        if (!region.IsSolid(points_[i], fields[i])) return 0;
        const unsigned brushed = region.BrushedMaterial(points_[i]);
        return brushed != 0 ? brushed : kernel::MaterialFrom(materials[i], world_.palette.size());
      };
      const unsigned was = solid_in(cube.before);
      const unsigned is = solid_in(cube.after);
      if (was == is) continue;
      if (was != 0) (is == 0 ? balance.taken : balance.replaced)[was] += share;
      if (is != 0) balance.placed[is] += share;
    }
  }

 private:
  const WorldDefinition& world_;
  const Aabb bounds_;
  Probes field_, material_;
  std::vector<glm::dvec3> points_;
  std::vector<Position> positions_;
};

// They differ only within `bounds`, and have all that matters up to a cell beyond.
void AddBalanceBetween(const WorldDefinition& world, const PieceList& before,
                       const PieceList& after, const Aabb& bounds, Balance& balance) {
  const glm::dvec3 size = bounds.size();
  double side = std::exp2(std::ceil(std::log2(std::max({size.x, size.y, size.z, 1.0}))));
  const glm::dvec3 corner = glm::floor(bounds.min / side) * side;
  const Aabb root{corner, corner + 2 * side};
  std::vector<Cube> cubes = {{{world, before, root}, {world, after, root}}};
  for (; side >= 1; side /= 2) {
    std::vector<Cube> finer;
    for (const Cube& cube : cubes) {
      for (int i = 0; i < 8 && finer.size() <= kMostCubes; ++i) {
        const Aabb box = cube.before.box().Octant(i);
        if (!box.Touches(bounds)) continue;
        if (Cube part = cube.Narrow(box); part.MayChange()) finer.push_back(std::move(part));
      }
    }
    if (finer.size() > kMostCubes) break;
    cubes = std::move(finer);
  }
  Counter counter(world, bounds);
  for (const Cube& cube : cubes) {
    Checkpoint();
    counter.Count(cube, balance);
  }
}

double WidestBlendOf(const PieceList& pieces) {
  double widest = 0;
  for (const PlacedPiece* placed : pieces)
    widest = std::max<double>(widest, kernel::BlendOf(placed->piece));
  return widest;
}

}  // namespace

Balance BalanceOfBrush(Workbench& terrain, std::span<const BrushPiece> pieces) {
  const std::vector<PlacedPiece> placed = AsNewest(pieces);
  if (placed.empty()) return {};
  PieceList changed;
  for (const PlacedPiece& piece : placed) changed.push_back(&piece);
  const Aabb bounds = BoundsOf(pieces);
  const PieceList before =
      terrain.PiecesIn(bounds.Grown(WidestBlendOf(changed) + 1), WidestBlendOf(changed));
  PieceList after = before;
  after.insert(after.end(), changed.begin(), changed.end());
  Balance balance;
  AddBalanceBetween(terrain.definition(), before, after, bounds, balance);
  return balance;
}

// Those that go are taken first, from the newest back, so that each is measured as it was when it
// was made.
Balance BalanceOfReplacements(Workbench& terrain, std::span<const Replacement* const> brushes,
                              std::size_t at_a_time) {
  std::vector<const Replacement*> order(brushes.begin(), brushes.end());
  const auto goes = [](const Replacement* brush) { return brush->after.empty(); };
  std::reverse(order.begin(), std::ranges::stable_partition(order, goes).begin());
  // Here a piece's `changed` is its turn.
  std::array<BrushTree, 2> trees;
  for (std::size_t turn = 0; turn < order.size(); ++turn) {
    for (const bool is_new : {false, true}) {
      for (PlacedPiece& piece : AsNewest(is_new ? order[turn]->after : order[turn]->before)) {
        piece.seq = order[turn]->seq;
        piece.changed = turn;
        trees[is_new].Insert(piece);
      }
    }
  }
  const bool unburies = TakesARestoreAway(brushes);
  Balance sum;
  for (std::size_t first = 0; first < order.size(); first += at_a_time) {
    const std::size_t end = std::min(first + at_a_time, order.size());
    std::optional<Aabb> around;
    for (std::size_t turn = first; turn < end; ++turn) {
      for (const auto* pieces : {&order[turn]->before, &order[turn]->after}) {
        for (const BrushPiece& piece : *pieces)
          around = around.value_or(piece.bounds).Union(piece.bounds);
      }
    }
    if (!around) continue;
    // A later brush's fillet feels these, so the terrain can change that far beyond them.
    const double felt =
        std::max(WidestBlendOf(unburies ? terrain.HistoryIn(*around) : terrain.PiecesIn(*around)),
                 WidestBlendOf(trees[1].History(*around)));
    const Aabb read = around->Grown(2 * felt + 1);
    PieceList others = unburies ? terrain.HistoryIn(read) : terrain.PiecesIn(read, felt);
    std::erase_if(others, [&](const PlacedPiece* piece) {
      return std::ranges::binary_search(brushes, piece->seq, {}, &Replacement::seq);
    });
    const auto after_turns = [&](std::size_t turns) {
      PieceList all = others;
      for (const bool is_new : {false, true}) {
        std::ranges::copy_if(
            trees[is_new].History(read), std::back_inserter(all),
            [&](const PlacedPiece* piece) { return (piece->changed < turns) == is_new; });
      }
      std::ranges::stable_sort(all, {}, &PlacedPiece::seq);
      return all;
    };
    AddBalanceBetween(terrain.definition(), after_turns(first), after_turns(end),
                      around->Grown(felt), sum);
  }
  return sum;
}

}  // namespace karst::inline sculpt
