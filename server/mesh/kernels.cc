#include "server/mesh/kernels.h"

#include <fmt/format.h>

#include "embedded/cells.comp.h"
#include "embedded/crossings.comp.h"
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
  std::map<KernelId, std::string> sources;
  const auto add = [&](Stage stage, std::string text, std::string_view switch_name) {
    constexpr std::string_view kMarker = "#pragma karst_world";
    if (const std::size_t at = text.find(kMarker); at != std::string::npos) {
      text.replace(at, kMarker.size(), world_code);
    }
    if (switch_name.empty()) {
      sources[{stage, false}] = "#version 450 core\n" + text;
      return;
    }
    for (const bool on : {false, true}) {
      sources[{stage, on}] =
          fmt::format("#version 450 core\n#define {} {:d}\n{}", switch_name, on, text);
    }
  };
  add(Stage::kSample, embedded::kSampleComp, "BRUSHES");
  add(Stage::kCells, embedded::kCellsComp, "EMIT");
  add(Stage::kTransitions, embedded::kTransitionsComp, "EMIT");
  add(Stage::kScan, embedded::kScanComp, "");
  add(Stage::kCrossings, embedded::kCrossingsComp, "BRUSHES");
  add(Stage::kVertices, embedded::kVerticesComp, "BRUSHES");
  return sources;
}

Kernels::Kernels(const WorldDefinition& world) {
  for (const auto& [id, source] : KernelSources(world)) programs_.emplace(id, source);
  int unit = 0;
  for (const Field* field : {&world.field, &world.material}) {
    for (const auto& map : field->tape().heightmaps) {
      const Raster& raster = map->raster();
      heightmaps_.try_emplace(map.get(), raster.width, raster.height, raster.values)
          .first->second.Bind(unit++);
    }
  }
  case_tables_.Upload(std::span(PackedCaseTables()));
}

}  // namespace karst
