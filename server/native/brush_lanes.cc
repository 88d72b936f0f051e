#include "server/native/brush_lanes.h"

#include "server/base/checkpoint.h"

namespace karst::native {
namespace {

// With the shape as a constant, the others' code falls away.
template <kernel::PieceShape... kShapes>
Lanes<float> DistancesByShape(const kernel::Piece& piece, const PositionLanes& points) {
  Lanes<float> distances{};
  const auto as = [&](kernel::PieceShape shape) {
    const kernel::Piece own = piece;
    distances = MapLanes([&](int i) {
      return kernel::ShapeDistance(shape, own, kernel::OffsetFrom(own, points[i])).value;
    });
    return true;
  };
  if (!((kernel::ShapeOf(piece) == kShapes && as(kShapes)) || ...)) as(kernel::ShapeOf(piece));
  return distances;
}

// A grid is read one lane at a time, so that is done only within `reach` of its box or its ball.
Lanes<float> DistancesOfGrid(const kernel::Piece& given, const PositionLanes& points, float reach) {
  const kernel::Piece piece = given;
  const auto offset = [&](int i) { return kernel::OffsetFrom(piece, points[i]); };
  Lanes<float> distances =
      kernel::ShapeOf(piece) == kernel::kSmoothedShape
          ? MapLanes([&](int i) { return kernel::FromBall(piece, offset(i)); })
          : MapLanes([&](int i) {
              const glm::vec3 own = kernel::Rotate(glm::vec3(piece.c), piece.c.w, offset(i));
              return kernel::BoxDistance(own, glm::vec3(piece.b)).value - kernel::kGridOverlap;
            });
  ForEachBit(LanesWhere([&](int i) { return distances[i] <= reach; }),
             [&](int i) { distances[i] = kernel::GridDistance(piece, offset(i)).value; });
  return distances;
}

// Of the pieces of one brush.
struct Nearest {
  Lanes<float> from_solid;
  Lanes<float> from_air;
  Lanes<std::uint32_t> piece;  // To the solid point.
};

Nearest NearestOf(const Workbench& bench, Entries brush, const Straddles& straddles) {
  Nearest nearest{};
  nearest.from_solid.fill(kernel::kFarAway);
  nearest.from_air.fill(kernel::kFarAway);
  nearest.piece.fill(PieceIndexOf(brush.front()));
  for (const std::uint32_t entry : brush) {
    const std::uint32_t index = PieceIndexOf(entry);
    const Lanes<float> d = DistancesOf(bench.job.pieces[index], straddles.solid, bench);
    const Lanes<float> air = DistancesOf(bench.job.pieces[index], straddles.air, bench);
    nearest.piece = MapLanes([&](int i) {
      const std::uint32_t before = nearest.piece[i];
      return d[i] < nearest.from_solid[i] ? index : before;
    });
    nearest.from_solid = MapLanes([&](int i) { return glm::min(nearest.from_solid[i], d[i]); });
    nearest.from_air = MapLanes([&](int i) { return glm::min(nearest.from_air[i], air[i]); });
  }
  return nearest;
}

// A direction is dear, and only the nearest piece's can show. `felt` is the widest blend.
[[gnu::noinline, gnu::flatten]] void ApplyAcrossLane(const Workbench& bench, Entries brush,
                                                     const Nearest& nearest, float felt, int i,
                                                     const kernel::Crossing& own,
                                                     Straddles& straddles) {
  const kernel::Piece& last = bench.job.pieces[PieceIndexOf(brush.back())];
  const Position solid = straddles.solid[i];
  kernel::Crossing& crossing = straddles.crossings[i];
  kernel::Straddle straddle = kernel::NoStraddle();
  const float d = nearest.from_solid[i];
  const auto is_fenced = [&](std::uint32_t entry) {
    return kernel::IsFenced(bench.job.pieces[PieceIndexOf(entry)]);
  };
  if ((straddles.in_joint >> i & 1) != 0 || std::ranges::any_of(brush, is_fenced)) {
    for (const std::uint32_t entry : brush) {
      straddle = kernel::AddPieceAtJoint(straddle, bench.job.pieces[PieceIndexOf(entry)], solid,
                                         straddles.air[i], straddles.outward[i], crossing.field);
    }
  } else if (d < -felt && nearest.from_air[i] < 0 && kernel::BlendOf(last) == 0) {
    straddle = {{d}, nearest.from_air[i]};
  } else {
    straddle = {kernel::ShadedDistance(bench.job.pieces[nearest.piece[i]], solid),
                nearest.from_air[i]};
  }
  crossing = kernel::ApplyBrushAcross(
      crossing, kernel::WithoutDistantStretch(straddle, last, straddles.level), last, solid, own);
}

}  // namespace

// Not inlined, because its callers are compiled for each width too.
[[gnu::noinline]] Lanes<float> DistancesOf(const kernel::Piece& piece, const PositionLanes& points,
                                           const Workbench& bench) {
  Lanes<float> distances{};
  WithVectors(bench.vectors, [&] {
    // The two points of a vertex are up to a 256th of a cell apart, and must agree.
    if (kernel::HasGrid(kernel::ShapeOf(piece))) {
      const float hair = static_cast<float>(1 << bench.job.spec.key.level) / 64;
      distances = DistancesOfGrid(piece, points,
                                  bench.widest_blend + hair + kernel::TouchingDistance(piece));
      return;
    }
    using enum kernel::PieceShape;
    distances = DistancesByShape<kSphereShape, kBoxShape, kEllipsoidShape, kCylinderShape,
                                 kTubeShape, kRoadShape, kPadShape, kLaneShape>(piece, points);
  });
  for (int i = 0; i < kLanes && kernel::IsFenced(piece); ++i) {
    if (kernel::SideOfFence(piece, points[i]) != glm::ivec3(0)) distances[i] = kernel::kFarAway;
  }
  return distances;
}

[[gnu::noinline]] Verdicts ApplyBrushes(const Workbench& bench, Entries entries,
                                        const PositionLanes& points, const Lanes<float>& cells) {
  Checkpoint();
  Verdicts verdicts;
  WithVectors(bench.vectors, [&] {
    Lanes<float> field = cells;
    Lanes<float> surfaces = MapLanes([&](int i) { return kernel::CountSurfaces(field[i]); });
    Lanes<float> nearest{};
    nearest.fill(kernel::kFarAway);
    for (const std::uint32_t entry : entries) {
      const kernel::Piece piece = bench.job.pieces[PieceIndexOf(entry)];
      if (kernel::OpOf(piece) == kernel::kPaintOp) continue;
      const Lanes<float> d = DistancesOf(piece, points, bench);
      surfaces = MapLanes([&](int i) { return kernel::CountSurfaces(surfaces[i], d[i], piece); });
      if (kernel::OpOf(piece) == kernel::kRestoreOp) {
        field =
            MapLanes([&](int i) { return kernel::Restores(piece, d[i]) ? cells[i] : field[i]; });
        continue;
      }
      nearest = MapLanes([&](int i) { return glm::min(nearest[i], d[i]); });
      if (entry < kEndsBrush) continue;
      // Subtracting is adding to the air.
      const float side = kernel::SideOf(piece);
      const float blend = kernel::BlendOf(piece);
      const auto add = [&](float k) {
        return MapLanes([&](int i) { return side * kernel::Join(side * field[i], nearest[i], k); });
      };
      field = blend > 0 ? add(blend) : add(0);
      nearest.fill(kernel::kFarAway);
    }
    verdicts = {LanesWhere([&](int i) { return field[i] < 0; }),
                LanesWhere([&](int i) { return surfaces[i] > 1; })};
  });
  return verdicts;
}

[[gnu::noinline]] unsigned ApplyBrushesAcross(const Workbench& bench, Entries entries,
                                              Straddles& straddles) {
  float felt = 0;
  for (const std::uint32_t entry : entries)
    felt = std::max(felt, kernel::BlendOf(bench.job.pieces[PieceIndexOf(entry)]));
  unsigned changed = 0;
  const Lanes<kernel::Crossing> own = straddles.crossings;
  WithVectors(bench.vectors, [&] {
    while (!entries.empty()) {
      const auto last =
          std::ranges::find_if(entries, [](auto entry) { return entry >= kEndsBrush; });
      const Entries brush(entries.begin(), last + 1);
      entries = entries.subspan(brush.size());
      const Nearest nearest = NearestOf(bench, brush, straddles);
      const kernel::Piece& piece = bench.job.pieces[PieceIndexOf(*last)];
      const float skin = kernel::Restores(piece, 0) ? kernel::TouchingDistance(piece) : 0;
      const unsigned near = LanesWhere([&](int i) {
        return glm::min(nearest.from_solid[i] - felt, nearest.from_air[i]) <= skin;
      });
      const unsigned lanes = (near | straddles.in_joint) & ((1U << straddles.count) - 1);
      ForEachBit(lanes, [&](int i) {
        ApplyAcrossLane(bench, brush, nearest, felt, i, own[i], straddles);
      });
      changed |= lanes;
    }
  });
  return changed;
}

[[gnu::noinline]] kernel::Contact Judge(const Workbench& bench, Entries entries,
                                        const Position& point) {
  const kernel::Contact own = ContactWith(bench.world.field, bench.cells_per_metre, point);
  kernel::Contact contact = own;
  for (const std::uint32_t entry : entries) {
    contact = kernel::ApplyPiece(contact, bench.job.pieces[PieceIndexOf(entry)], point,
                                 entry >= kEndsBrush, own);
  }
  return contact;
}

}  // namespace karst::native
