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

}  // namespace

// Not inlined, because its callers are compiled for each width too.
[[gnu::noinline]] Lanes<float> DistancesOf(const kernel::Piece& piece, const PositionLanes& points,
                                           Vectors vectors) {
  Lanes<float> distances{};
  WithVectors(vectors, [&] {
    using enum kernel::PieceShape;
    distances = DistancesByShape<kSphereShape, kBoxShape, kEllipsoidShape, kCylinderShape,
                                 kTubeShape, kRoadShape, kPadShape, kLaneShape>(piece, points);
  });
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
      const Lanes<float> d = DistancesOf(piece, points, bench.vectors);
      nearest = MapLanes([&](int i) { return glm::min(nearest[i], d[i]); });
      surfaces = MapLanes([&](int i) { return kernel::CountSurfaces(surfaces[i], d[i], piece); });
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

[[gnu::noinline]] kernel::Contact Judge(const Workbench& bench, Entries entries,
                                        const Position& point) {
  kernel::Contact contact = ContactWith(bench.world.field, bench.cells_per_metre, point);
  for (const std::uint32_t entry : entries) {
    contact = kernel::ApplyPiece(contact, bench.job.pieces[PieceIndexOf(entry)], point,
                                 entry >= kEndsBrush);
  }
  return contact;
}

}  // namespace karst::native
