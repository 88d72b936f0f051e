#include "server/edit/edit_messages.h"

#include <fmt/format.h>

#include "server/access/names.h"
#include "server/base/status.h"
#include "server/brush/brush_message.h"
#include "server/brush/geometry_messages.h"

namespace karst::inline edit {
namespace {

// In metres, for the shapes that say.
double ThicknessOf(const v1::Brush& brush) {
  const auto least = [](const v1::Vec3& half) {
    return 2 * std::min({half.x(), half.y(), half.z()});
  };
  switch (brush.shape_case()) {
    case v1::Brush::kSphere:
      return 2 * brush.sphere().radius();
    case v1::Brush::kBox:
      return least(brush.box().half_extents());
    case v1::Brush::kEllipsoid:
      return least(brush.ellipsoid().radii());
    case v1::Brush::kCylinder:
      return std::min(
          2 * brush.cylinder().radius(),
          glm::distance(FromProto(brush.cylinder().start()), FromProto(brush.cylinder().end())));
    case v1::Brush::kCapsule:
      return 2 * brush.capsule().radius();
    case v1::Brush::kBezier:
      return 2 * brush.bezier().radius();
    case v1::Brush::kSpline:
      return 2 * brush.spline().radius();
    case v1::Brush::kRoad:
      return brush.road().radius();
    case v1::Brush::kStamp:
    case v1::Brush::kObject:
    case v1::Brush::SHAPE_NOT_SET:
      break;
  }
  return HUGE_VAL;
}

}  // namespace

Brush CheckedBrush(const v1::Brush& brush, const Palette& palette,
                   std::shared_ptr<const Grid> stamp_grid) {
  const bool uses_own = brush.material() == 0 && stamp_grid && !stamp_grid->materials().empty();
  const unsigned greatest = uses_own ? stamp_grid->materials().back() : brush.material();
  if (greatest > palette.size()) {
    throw std::invalid_argument(fmt::format("unknown material {}: this world has 1 ({}) to {} ({})",
                                            greatest, palette.front().name, palette.size(),
                                            palette.back().name));
  }
  if (constexpr int kMostBoxes = 64; brush.within_size() > kMostBoxes) {
    throw std::invalid_argument(
        fmt::format("within has {} boxes; the limit is {}", brush.within_size(), kMostBoxes));
  }
  if (brush.op() == v1::OP_RESTORE && brush.material() != 0)
    throw std::invalid_argument("OP_RESTORE brings the world's own materials, and takes none");
  if (brush.has_levelling() && brush.op() != v1::OP_LEVEL)
    throw std::invalid_argument("levelling is only for OP_LEVEL");
  return FromProto(brush, std::move(stamp_grid));
}

void CheckSpan(const Aabb& box, const Limits& limits, double cell_size, const std::string& what) {
  const glm::dvec3 size = box.size();
  const double side = std::max({size.x, size.y, size.z});
  if (side <= limits.max_brush_cells) return;
  throw LimitError(
      fmt::format("{} spans {:.0f} m; the limit is {:g} m, so make it smaller, or do it in parts",
                  what, side * cell_size, limits.max_brush_cells * cell_size),
      "--max-brush-cells");
}

void RefuseAdminMaterial(const Material* touched) {
  if (touched == nullptr) return;
  throw Refusal(
      reason::kProtected,
      fmt::format("permission denied: only an admin may place, dig or paint over {}; keep "
                  "clear of it, or ask an admin",
                  touched->name));
}

void Warn(const v1::SubmitRequest& request, double cell_size, v1::Receipt& receipt) {
  constexpr int kMostWarnings = 16;
  for (int i = 0; i < request.brushes_size() && receipt.warnings_size() < kMostWarnings; ++i) {
    const v1::Brush& brush = request.brushes(i);
    const bool shapes = brush.op() == v1::OP_ADD || brush.op() == v1::OP_SUBTRACT;
    if (!shapes || ThicknessOf(brush) >= cell_size) continue;
    receipt.add_warnings(fmt::format(
        "brushes[{}]: at {:g} m it is thinner than a cell, so parts of it may be missing; make it "
        "at least {:g} m thick",
        i, ThicknessOf(brush), cell_size));
  }
}

void AddVolumes(const Volumes& volumes, VolumeList& sums) {
  Volumes all = volumes;
  for (const v1::Volume& sum : sums) all[sum.material()] += sum.cubic_metres();
  sums.Clear();
  for (const auto& [material, cubic_metres] : all) {
    v1::Volume& sum = *sums.Add();
    sum.set_material(material);
    sum.set_cubic_metres(cubic_metres);
  }
}

void AddVolumes(const VolumeList& volumes, VolumeList& sums) {
  for (const v1::Volume& volume : volumes)
    AddVolumes(Volumes{{volume.material(), volume.cubic_metres()}}, sums);
}

void CheckFilter(const v1::LogFilter& filter) {
  CheckName(filter.author(), "filter.author");
  if (glm::any(glm::greaterThan(CheckedFinite(filter.area().min(), "filter.area.min"),
                                CheckedFinite(filter.area().max(), "filter.area.max")))) {
    throw std::invalid_argument("filter.area must give its least corner first");
  }
}

}  // namespace karst::inline edit
