#include "server/mesh/kernels.h"

#include <fmt/format.h>

#include "embedded/cells.comp.h"
#include "embedded/crossings.comp.h"
#include "embedded/dual_cells.comp.h"
#include "embedded/dual_quads.comp.h"
#include "embedded/dual_vertices.comp.h"
#include "embedded/sample.comp.h"
#include "embedded/scan.comp.h"
#include "embedded/transitions.comp.h"
#include "embedded/vertices.comp.h"
#include "server/mesh/case_tables.h"

namespace karst {

std::map<KernelId, std::string> KernelSources(const WorldDefinition& world) {
  const std::string world_code =
      world.field.Glsl("Field", 0) +
      world.material.Glsl("Material", static_cast<int>(world.field.tape().heightmaps.size())) +
      fmt::format("const float kCellsPerMetre = {:.9e};\nconst uint kMaterialCount = {}u;\n",
                  world.cells_per_metre(), world.palette.size());
  const int rule = IsDual(world.mesher) ? static_cast<int>(world.mesher) : world.midpoint ? 1 : 0;
  std::map<KernelId, std::string> sources;
  const auto add = [&](Stage stage, std::string text, std::string_view switch_name, int variants) {
    constexpr std::string_view kMarker = "#pragma karst_world";
    if (const std::size_t at = text.find(kMarker); at != std::string::npos) {
      text.replace(at, kMarker.size(), world_code);
    }
    for (int value = 0; value < variants; ++value) {
      sources[{stage, value}] = fmt::format("#version 450 core\n#define RULE {}\n#define {} {}\n{}",
                                            rule, switch_name, value, text);
    }
  };
  add(Stage::kSample, embedded::kSampleComp, "BRUSHES", 3);
  if (IsDual(world.mesher)) {
    add(Stage::kCells, embedded::kDualCellsComp, "EMIT", 2);
    add(Stage::kDualVertices, embedded::kDualVerticesComp, "SEAMS", 2);
    add(Stage::kDualQuads, embedded::kDualQuadsComp, "SEAMS", 2);
  } else {
    add(Stage::kCells, embedded::kCellsComp, "EMIT", 2);
    add(Stage::kTransitions, embedded::kTransitionsComp, "EMIT", 2);
  }
  add(Stage::kScan, embedded::kScanComp, "NO_SWITCH", 1);
  add(Stage::kCrossings, embedded::kCrossingsComp, "BRUSHES", 3);
  add(Stage::kVertices, embedded::kVerticesComp, "BRUSHES", 3);
  return sources;
}

Kernels::Kernels(const WorldDefinition& world) : dual_(IsDual(world.mesher)) {
  for (const auto& [id, source] : KernelSources(world)) programs_.emplace(id, source);
  int unit = 0;
  for (const Field* field : {&world.field, &world.material}) {
    for (const auto& map : field->tape().heightmaps) {
      const Raster& raster = map->raster();
      heightmaps_.try_emplace(map.get(), raster.width, raster.height, raster.values)
          .first->second.Bind(unit++);
    }
  }
  case_tables_.Upload(std::as_bytes(std::span(PackedCaseTables())));
  case_tables_.Bind(kCasesUnit);
}

}  // namespace karst
