#include "server/sculpt/copy.h"

#include <fmt/format.h>

#include <algorithm>

#include "server/sculpt/survey.h"

namespace karst::inline sculpt {
namespace {

// The longest side gets a whole number of spacings, and the others the nearest to their length.
SurveyPlan PlanFor(const Aabb& box) {
  constexpr int kBand = 2;
  const glm::dvec3 size = box.size();
  const double longest = std::max({size.x, size.y, size.z});
  if (!(std::min({size.x, size.y, size.z}) >= 1 - 1e-9) || longest > 2 * kMaxBrushCells) {
    throw std::invalid_argument(fmt::format(
        "the box must give its least corner first, and be from 1 to {} cells along each axis",
        2 * kMaxBrushCells));
  }
  for (double steps = std::min(std::round(longest), GridSamples::kMaxSide - 1.0);; --steps) {
    const double spacing = longest / steps;
    const GridSamples lattice{glm::max(glm::ivec3(glm::round(size / spacing)), 1) + 1};
    if (lattice.count() <= GridSamples::kMaxPoints)
      return {box.min, spacing, lattice.size, kBand, /*names_own_materials=*/true};
  }
}

std::uint8_t CommonestFace(const Survey& survey) {
  std::array<std::size_t, kMaxMaterials + 1> counts{};
  for (std::size_t i = 0; i < survey.distances.size(); ++i) {
    if (std::abs(survey.distances[i]) < 1) ++counts[survey.face_materials[i]];
  }
  return static_cast<std::uint8_t>(std::ranges::max_element(counts) - counts.begin());
}

}  // namespace

v1::Grid CopyTerrain(const Snapshot& snapshot, const Aabb& box, bool hides_buried) {
  const SurveyPlan plan = PlanFor(box);
  Survey survey = TakeSurvey(Region(snapshot, plan.box().Grown(1)), plan);
  if (hides_buried) std::ranges::fill(survey.inner_materials, CommonestFace(survey));
  GridSamples samples{plan.size, plan.spacing * snapshot.definition().cell_size};
  for (std::size_t i = 0; i < samples.count(); ++i) {
    samples.distances.push_back(GridSamples::Quantised(survey.distances[i]));
    samples.materials.push_back(survey.MaterialAt(i, survey.distances[i]));
  }
  v1::Grid grid = EncodeGrid(samples);
  for (const Material& material : snapshot.definition().palette) grid.add_palette(material.name);
  // So that any client can receive it, and submit it again.
  constexpr std::size_t kMostBytes = 3 << 20;
  if (grid.ByteSizeLong() > kMostBytes)
    throw std::length_error("the copy would take more than 3 MiB; copy smaller boxes");
  return grid;
}

void AdoptMaterials(v1::Grid& grid, const Palette& palette) {
  if (grid.palette().empty()) return;
  GridSamples samples = DecodeGrid(grid);
  std::array<std::uint8_t, kMaxMaterials + 1> adopted{};
  for (std::uint8_t& id : samples.materials) {
    if (id != 0 && adopted[id] == 0) {
      if (id > grid.palette_size())
        throw std::invalid_argument(fmt::format("the grid's palette has no material {}", id));
      const auto found = std::ranges::find(palette, grid.palette(id - 1), &Material::name);
      if (found == palette.end()) {
        throw std::invalid_argument(fmt::format(
            "the grid has the material \"{:.64}\", which this world lacks; add it to the palette, "
            "or give the brush a material",
            grid.palette(id - 1)));
      }
      adopted[id] = static_cast<std::uint8_t>(found - palette.begin() + 1);
    }
    id = adopted[id];
  }
  grid = EncodeGrid(samples);
}

}  // namespace karst::inline sculpt
