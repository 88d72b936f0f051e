#include "server/erosion/plan.h"

#include <fmt/format.h>

#include "server/base/progress.h"
#include "server/field/probes.h"

namespace karst::inline erosion {
namespace {

// The field's values at the points of a surface that starts at the plan's corner.
std::vector<float> ValuesOn(const Raster& surface, double pitch, const Field& field,
                            const ErosionPlan& plan, Crew crew) {
  std::vector<float> values(surface.values.size());
  crew.ForRows(surface.height, [&](int row) {
    std::vector<Position> points(surface.width);
    const int first = row * surface.width;
    for (int x = 0; x < surface.width; ++x) {
      const Metres point(plan.corner.x + x * pitch, surface.values[first + x],
                         plan.corner.y + row * pitch);
      points[x] = PositionAt(point / field.cell_size());
    }
    std::ranges::copy(Probes(field).At(points), values.begin() + first);
  });
  return values;
}

}  // namespace

Raster PlainHeights(const ErosionPlan& plan, Crew crew) {
  Raster heights{plan.points.x, plan.points.y};
  heights.values.resize(static_cast<std::size_t>(heights.width) * heights.height);
  heights.values = ValuesOn(heights, plan.settings.spacing, plan.height, plan, crew);
  const double limit = kWorldCells * plan.height.cell_size();
  for (int i = 0; i < std::ssize(heights.values); ++i) {
    if (std::abs(heights.values[i]) <= limit) continue;
    const glm::dvec2 at =
        plan.corner +
        glm::dvec2(glm::ivec2(i % heights.width, i / heights.width)) * plan.settings.spacing;
    throw std::invalid_argument(
        fmt::format("the height is {:g} at x = {:g}, z = {:g}, which is outside the world",
                    heights.values[i], at.x, at.y));
  }
  return heights;
}

Landscape Bake(const ErosionPlan& plan, Crew crew) {
  spdlog::info("eroding {} by {} points", plan.points.x, plan.points.y);
  const auto hardness = [&](const Raster& surface, double pitch) {
    std::vector<float> values = ValuesOn(surface, pitch, plan.hardness, plan, crew);
    for (float& value : values) value = value > kSoftest ? std::min(value, kHardest) : kSoftest;
    return values;
  };
  Progress progress("eroding", 100);
  return Erode(PlainHeights(plan, crew), {hardness, plan.hardness.tape().steps.back().uses_y},
               plan.settings, crew,
               [&](double share) { progress.Reach(std::lround(100 * share)); });
}

// The rim keeps its plain heights, so the bake meets the expression over the outermost spacing.
std::map<std::string, Field> CallsOf(const ErosionPlan& plan, Landscape landscape) {
  using enum Opcode;
  const double spacing = plan.settings.spacing;
  TapeBuilder tape;
  const auto to_rim = [&](int axis) {
    const StepId along =
        tape.Apply(kSubtract, tape.Coordinate(2 * axis), tape.Constant(plan.corner[axis]));
    const StepId side = tape.Constant((plan.points[axis] - 1) * spacing);
    return tape.Apply(kMin, along, tape.Apply(kSubtract, side, along));
  };
  const StepId east = to_rim(0);
  const StepId nearest = tape.Apply(kMin, east, to_rim(1));
  const StepId share =
      tape.Apply(kSmoothStep, tape.Apply(kMultiply, nearest, tape.Constant(1 / spacing)));
  // The monotone filter gives nothing negative, but would leave a ledge at each point of the
  // ground.
  const auto inside = [&](Raster& raster, HeightFilter filter = HeightFilter::kMonotone) {
    const RasterLayout layout{{plan.corner.x, spacing}, {plan.corner.y, spacing}, filter};
    const StepId value = tape.Height(std::make_shared<Heightmap>(std::move(raster), layout), 1);
    return tape.Apply(kMultiply, value, share);
  };
  const StepId plain = tape.Include(plan.height.tape());
  const StepId outside =
      tape.Apply(kMultiply, plain, tape.Apply(kSubtract, tape.Constant(1), share));
  std::vector<float>& depths = landscape.water.values;
  std::ranges::transform(depths, landscape.heights.values, depths.begin(),
                         [](float level, float bed) { return std::max(level - bed, 0.0F); });
  const auto field = [&](StepId result) {
    return Field(tape.Extract(result), plan.height.cell_size());
  };
  return {
      {"eroded", field(tape.Apply(kAdd, inside(landscape.heights, HeightFilter::kCubic), outside))},
      {"drainage", field(inside(landscape.drainage))},
      {"sediment", field(inside(landscape.sediment))},
      {"water_depth", field(inside(landscape.water))}};
}

}  // namespace karst::inline erosion
