#include "server/navigation/plot.h"

#include <numeric>

#include "server/mesh/finish.h"
#include "server/native/sampling.h"
#include "server/native/vertices.h"
#include "server/tiles/walkable.h"
#include "server/world/region.h"

namespace karst::inline navigation {
namespace {

constexpr std::size_t kMostPiecesOfAPlot = 400;
// A plot looks this many cells below and above its own, for neighbours and for headroom.
constexpr int kLayersBelow = 5;
constexpr int kLayersAbove = 17;

// In cells.
int RimOf(const MotionRules& rules, double cell) {
  return static_cast<int>(std::ceil(rules.player_radius / cell));
}

ChunkJob JobWithOneList(const PieceList& pieces) {
  ChunkJob job;
  for (std::size_t i = 0; i < pieces.size(); ++i)
    job.entries.push_back(job.Add(*pieces[i]) | (EndsBrush(pieces, i) ? kEndsBrush : 0));
  if (!pieces.empty()) job.blocks.assign(kBlocksPerChunk, {0, pieces.size()});
  return job;
}

// All floors of a lattice, and how they lie to each other. Lengths are in its cells.
class Lie {
 public:
  Lie(native::SampledLattice lattice, native::Workbench& bench, double cell)
      : lattice_(std::move(lattice)),
        height_(static_cast<float>(bench.world.physics.player_height / cell)),
        gentle_(static_cast<float>(std::tan(kShareOfSlope * bench.world.physics.max_slope))),
        level_(static_cast<float>(std::tan(bench.world.physics.max_slope / 2))) {
    lattice_.KeepOnlyFloors();
    const std::vector<std::uint8_t> crossings = native::FindCrossings(bench, lattice_);
    places_.reserve(crossings.size());
    lattice_.ForEachCrossing(lattice_.size.x, [&](glm::ivec3 low, int) {
      const std::uint64_t above = lattice_.At(low.x, low.z).solid >> (low.y + 1);
      const float part = static_cast<float>(crossings[places_.size()]) / 256;
      places_.push_back({{low.x, low.z},
                         static_cast<float>(low.y) + part,
                         static_cast<float>(std::countr_zero(above)) - part});
    });
    for (Place& place : places_) Judge(place);
    for (int round = 1; round < RimOf(bench.world.physics, cell); ++round) Erode();
  }

  struct Place {
    glm::ivec2 column;
    float height;
    float headroom;  // At least, and at most a cell more.
    bool is_open = false;
    bool has_level_side = false;
  };
  const std::vector<Place>& places() const { return places_; }

  bool MayHaveRoom(const Place& place) const { return place.headroom + 1 >= height_; }

 private:
  // The floor in the next column that way which is nearest in height, if it is no cliff away.
  const Place* NextTo(const Place& place, int x, int z) const {
    const auto& column = lattice_.At(place.column.x + x, place.column.y + z);
    const Place* nearest = nullptr;
    float least = kLayersBelow - 1;
    for (std::uint32_t i = column.first[1]; i < column.first[0]; ++i) {
      const float apart = std::abs(places_[i].height - place.height);
      if (apart < least) std::tie(least, nearest) = std::pair(apart, &places_[i]);
    }
    return nearest;
  }

  bool IsOnRim(const Place& place) const {
    return std::min(place.column.x, place.column.y) == 0 ||
           std::max(place.column.x, place.column.y) == lattice_.size.x - 1;
  }

  void Judge(Place& place) const {
    if (IsOnRim(place)) return;
    constexpr float kCliff = 1000;
    std::array<std::array<float, 3>, 3> rises{};
    place.is_open = true;
    for (int z = 0; z < 3; ++z) {
      for (int x = 0; x < 3; ++x) {
        const Place* next = NextTo(place, x - 1, z - 1);
        rises[z][x] = next != nullptr ? next->height - place.height : kCliff;
        place.is_open &= next != nullptr && next->headroom + std::min(rises[z][x], 0.0F) >= height_;
      }
    }
    for (const int z : {0, 2}) {
      for (const int x : {0, 2}) {
        const glm::vec2 near(rises[1][x], rises[z][1]);
        const glm::vec2 far(rises[z][x] - near.y, rises[z][x] - near.x);
        const glm::vec2 steepest = glm::max(glm::abs(near), glm::abs(far));
        place.is_open &= glm::dot(steepest, steepest) <= gentle_ * gentle_;
        place.has_level_side |= glm::dot(near, near) <= level_ * level_;
      }
    }
  }

  void Erode() {
    std::vector<Place> eroded = places_;
    for (Place& place : eroded) {
      for (int i = 0; i < 9 && place.is_open; ++i)
        place.is_open = NextTo(place, i % 3 - 1, i / 3 - 1)->is_open;
    }
    places_ = std::move(eroded);
  }

  native::SampledLattice lattice_;
  const float height_;  // A player's.
  const float gentle_;  // Slopes.
  const float level_;
  std::vector<Place> places_;
};

// How far the middle of a player there is from the nearest trunk's, squared, less as much for
// touching it.
double RoomBesideTrunks(Metres feet, std::span<const Obstacle> trunks, const MotionRules& rules) {
  double least = HUGE_VAL;
  for (const Obstacle& trunk : trunks) {
    if (feet.y + rules.player_height < trunk.corners[0].y - trunk.radius ||
        feet.y > trunk.corners[1].y + trunk.radius)
      continue;
    const glm::dvec2 apart(feet.x - trunk.corners[0].x, feet.z - trunk.corners[0].z);
    const double touching = trunk.radius + rules.player_radius;
    least = std::min(least, glm::dot(apart, apart) - touching * touching);
  }
  return least;
}

}  // namespace

PlotScale::PlotScale(const WorldDefinition& world)
    : level(ColliderLevel(world.cell_size)), cell(std::ldexp(world.cell_size, level)) {
  serves = world.mesher != MesherKind::kBlocky && !NeedsFinishing(world) &&
           world.physics.player_height / cell < kLayersAbove - kLayersBelow &&
           RimOf(world.physics, cell) <= kColumns / 4;
}

Plot::Plot(const Snapshot& snapshot, glm::ivec3 key, std::span<const Obstacle> trunks) {
  constexpr int kColumns = PlotScale::kColumns;
  const WorldDefinition& world = snapshot.definition();
  const MotionRules& rules = world.physics;
  const PlotScale scale(world);
  const int rim = RimOf(rules, scale.cell);
  const glm::ivec3 first =
      key * glm::ivec3(kColumns, PlotScale::kLayers, kColumns) - glm::ivec3(rim, kLayersBelow, rim);
  const Lattice lattice{
      .origin = first * (1 << scale.level),
      .level = scale.level,
      .size = {kColumns + 2 * rim, kLayersBelow + PlotScale::kLayers + kLayersAbove,
               kColumns + 2 * rim},
      .spacing = kMeshSteps};
  const Aabb box{lattice.origin, lattice.origin + lattice.size * (1 << scale.level)};
  const Region region(snapshot, box, 1 << scale.level);
  is_too_intricate_ = region.pieces().size() > kMostPiecesOfAPlot;
  if (is_too_intricate_) return;
  const ChunkJob job = JobWithOneList(region.pieces());
  native::Workbench bench{world, job, box};
  const Lie lie(native::Sample(bench, lattice, 0), bench, scale.cell);

  std::vector<Obstacle> near;
  std::ranges::copy_if(trunks, std::back_inserter(near), [&](const Obstacle& trunk) {
    const Aabb whole{trunk.corners[0] / world.cell_size, trunk.corners[1] / world.cell_size};
    return whole.Grown((trunk.radius + rules.player_radius) / world.cell_size).Touches(box);
  });
  // No point between four columns is nearer to a trunk than they are, by more than this.
  const double slack = scale.cell * scale.cell / 2;
  for (const Lie::Place& place : lie.places()) {
    const glm::ivec2 column = place.column - rim;
    const float height = place.height - kLayersBelow;
    if (column != glm::clamp(column, 0, kColumns - 1) || height < 0 || height >= PlotScale::kLayers)
      continue;
    const Metres feet =
        (glm::dvec3(first) + glm::dvec3(place.column.x, place.height, place.column.y)) * scale.cell;
    const double room = RoomBesideTrunks(feet, near, rules);
    if (!lie.MayHaveRoom(place) || rules.DepthAt(feet) > rules.floating_depth() ||
        room < -2 * scale.cell * rules.player_radius)
      continue;
    const Aabb around = Aabb{feet / world.cell_size, feet / world.cell_size}.Grown(
        rules.player_height / world.cell_size + (2 << scale.level));
    if (place.is_open && room > slack) {
      floors_.push_back({height, Going::kOpen});
    } else if (std::ranges::any_of(job.bounds,
                                   [&](const Aabb& own) { return own.Touches(around); })) {
      floors_.push_back({height, Going::kBuilt});
    } else if (place.is_open || place.has_level_side) {
      floors_.push_back({height, Going::kNarrow});
    } else {
      continue;
    }
    ++firsts_[1 + column.x + kColumns * column.y];
  }
  std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
  floors_.shrink_to_fit();
}

}  // namespace karst::inline navigation
