#include "server/mesh/kernels.h"

#include <fmt/format.h>

#include "embedded/cells.comp.h"
#include "embedded/crossing_contacts.comp.h"
#include "embedded/crossings.comp.h"
#include "embedded/dual_cells.comp.h"
#include "embedded/dual_quads.comp.h"
#include "embedded/dual_vertices.comp.h"
#include "embedded/sample.comp.h"
#include "embedded/sample_contacts.comp.h"
#include "embedded/scan.comp.h"
#include "embedded/transitions.comp.h"
#include "embedded/vertices.comp.h"
#include "server/mesh/case_tables.h"
#include "server/mesh/interface.h"

namespace karst {

static_assert(kFirstGroupArgument == gpu::ComputeProgram::kFirstGroupLocation);

std::string KernelSource(const WorldDefinition& world, std::string text, Variant variant) {
  constexpr std::string_view kMarker = "#pragma karst_world";
  if (const std::size_t at = text.find(kMarker); at != std::string::npos) {
    const int first_material_unit = static_cast<int>(world.field.tape().heightmaps.size());
    text.replace(
        at, kMarker.size(),
        world.field.Glsl("Field", 0) + world.field.MeshingGlsl() +
            world.material.Glsl("Material", first_material_unit) +
            fmt::format("const float kCellsPerMetre = {:.9e};\nconst uint kMaterialCount = {}u;\n",
                        world.cells_per_metre(), world.palette.size()));
  }
  const bool any_brush = variant == Variant::kAnyBrushes || variant == Variant::kSculpts;
  const std::pair<const char*, bool> switches[] = {
      {"DUAL", IsDual(world.mesher)},
      {"DUAL_CONTOURING", world.mesher == MesherKind::kDualContouring},
      {"BLOCKY", world.mesher == MesherKind::kBlocky},
      {"MIDPOINTS", world.midpoint},
      {"BRUSHES", variant == Variant::kPlainBrushes || any_brush},
      {"ANY_BRUSH", any_brush},
      {"SCULPTS", variant == Variant::kSculpts},
      {"EMIT", variant == Variant::kEmit},
      {"SEAMS", variant != Variant::kNoSeams}};
  std::string source = "#version 450 core\n";
  for (const auto& [name, on] : switches) source += fmt::format("#define {} {:d}\n", name, on);
  return source + text;
}

std::map<KernelId, std::string> KernelSources(const WorldDefinition& world) {
  using enum Variant;
  std::map<KernelId, std::string> sources;
  const auto add = [&](Stage stage, const std::string& text,
                       std::initializer_list<Variant> variants) {
    for (const Variant variant : variants)
      sources[{stage, variant}] = KernelSource(world, text, variant);
  };
  add(Stage::kSample, embedded::kSampleComp, {kNoBrushes, kPlainBrushes, kAnyBrushes, kSculpts});
  if (world.field.CoarsestFineLevel() >= 0) {
    constexpr char kFine[] = "#define FINE\n";
    add(Stage::kSampleFine, std::string(kFine) + embedded::kSampleComp,
        {kNoBrushes, kPlainBrushes});
    add(Stage::kVerticesFine, std::string(kFine) + embedded::kVerticesComp, {kNoBrushes});
  }
  add(Stage::kSampleContacts, embedded::kSampleContactsComp,
      {kPlainBrushes, kAnyBrushes, kSculpts});
  if (IsDual(world.mesher)) {
    add(Stage::kCells, embedded::kDualCellsComp, {kCount, kEmit});
    add(Stage::kDualVertices, embedded::kDualVerticesComp, {kNoSeams, kSeams});
    add(Stage::kDualQuads, embedded::kDualQuadsComp, {kNoSeams, kSeams});
  } else {
    add(Stage::kCells, embedded::kCellsComp, {kCount, kEmit});
    add(Stage::kTransitions, embedded::kTransitionsComp, {kCount, kEmit});
  }
  add(Stage::kScan, embedded::kScanComp, {kOnly});
  add(Stage::kCrossings, embedded::kCrossingsComp, {kPlainBrushes, kAnyBrushes, kSculpts});
  add(Stage::kCrossingContacts, embedded::kCrossingContactsComp,
      {kPlainBrushes, kAnyBrushes, kSculpts});
  add(Stage::kVertices, embedded::kVerticesComp,
      {kNoBrushes, kPlainBrushes, kAnyBrushes, kSculpts});
  return sources;
}

Kernels::Kernels(const WorldDefinition& world)
    : dual_(IsDual(world.mesher)),
      coarsest_fine_level_(world.field.CoarsestFineLevel()),
      sources_(KernelSources(world)),
      case_tables_(gpu::Texels{kCasesUnit, 1}) {
  int unit = 0;
  for (const Field* field : {&world.field, &world.material}) {
    for (const auto& map : field->tape().heightmaps) {
      const Raster& raster = map->raster();
      heightmaps_.try_emplace(map.get(), raster.width, raster.height, raster.values)
          .first->second.Bind(unit++);
    }
  }
  case_tables_.Upload(std::span(PackedCaseTables()));
  case_tables_.Bind();
}

const gpu::ComputeProgram& Kernels::Get(Stage stage, Variant variant) const {
  const KernelId id(stage, variant);
  return programs_.try_emplace(id, sources_.at(id)).first->second;
}

}  // namespace karst
