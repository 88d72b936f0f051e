#include "server/kernels/kernel_sources.h"

#include <fmt/format.h>

#include <bit>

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
#include "server/mesh/chunk_mesh.h"
#include "server/mesh/interface.h"

namespace karst::inline kernels {
namespace {

struct StageFile {
  const char* name;
  const char* text;
};

StageFile FileOf(Stage stage, bool dual) {
  switch (stage) {
    case Stage::kSample:
      return {"sample", embedded::kSampleComp};
    case Stage::kSampleContacts:
      return {"sample_contacts", embedded::kSampleContactsComp};
    case Stage::kCells:
      return {"cells", dual ? embedded::kDualCellsComp : embedded::kCellsComp};
    case Stage::kTransitions:
      return {"transitions", embedded::kTransitionsComp};
    case Stage::kScan:
      return {"scan", embedded::kScanComp};
    case Stage::kCrossings:
      return {"crossings", embedded::kCrossingsComp};
    case Stage::kCrossingContacts:
      return {"crossing_contacts", embedded::kCrossingContactsComp};
    case Stage::kVertices:
      return {"vertices", embedded::kVerticesComp};
    case Stage::kDualVertices:
      return {"dual_vertices", embedded::kDualVerticesComp};
    case Stage::kDualQuads:
      break;
  }
  return {"dual_quads", embedded::kDualQuadsComp};
}

std::string OnOrOff(std::string_view name, bool on) {
  return fmt::format("#define {} {:d}\n", name, on);
}

void ReplaceMarker(std::string& text, std::string_view marker, const std::string& by) {
  if (const std::size_t at = text.find(marker); at != std::string::npos)
    text.replace(at, marker.size(), by);
}

}  // namespace

std::string NameOf(const KernelId& id) {
  constexpr const char* kVariants[] = {"",         "/no_brushes", "/plain_brushes", "/any_brushes",
                                       "/sculpts", "/count",      "/emit",          "/no_seams",
                                       "/seams"};
  constexpr const char* kTunings[] = {"", "/unrolled"};
  return fmt::format("{}{}{}", FileOf(id.stage, false).name,
                     kVariants[static_cast<int>(id.variant)],
                     kTunings[static_cast<int>(id.tuning)]);
}

std::optional<KernelId> StandInFor(KernelId id) {
  using enum Variant;
  if (id.variant == kPlainBrushes) return KernelId{id.stage, kAnyBrushes, id.tuning};
  if (id.variant == kAnyBrushes) return KernelId{id.stage, kSculpts};
  if (id.tuning == Tuning::kUnrolled) return KernelId{id.stage, id.variant};
  return std::nullopt;
}

std::vector<KernelId> KernelsOf(const WorldDefinition& world) {
  using enum Stage;
  using enum Variant;
  using enum Tuning;
  std::vector<KernelId> ids;
  for (const auto& [variant, tuning] :
       {std::pair(kSculpts, kNone), {kAnyBrushes, kUnrolled}, {kPlainBrushes, kUnrolled}}) {
    for (const Stage stage : {kVertices, kCrossingContacts, kSampleContacts, kCrossings, kSample})
      ids.push_back({stage, variant, tuning});
  }
  for (const Tuning tuning : {kNone, kUnrolled})
    ids.insert(ids.end(), {{kVertices, kNoBrushes, tuning}, {kSample, kNoBrushes, tuning}});
  if (IsDual(world.mesher)) {
    ids.insert(ids.end(), {{kDualVertices, kSeams},
                           {kDualVertices, kNoSeams},
                           {kDualQuads, kSeams},
                           {kDualQuads, kNoSeams}});
  } else {
    ids.insert(ids.end(), {{kTransitions, kEmit}, {kTransitions, kCount}});
  }
  ids.insert(ids.end(), {{kCells, kEmit}, {kCells, kCount}, {kScan, kOnly}});
  return ids;
}

std::string KernelSource(const WorldDefinition& world, const KernelId& id) {
  return KernelSource(world, id, FileOf(id.stage, IsDual(world.mesher)).text);
}

std::string KernelSource(const WorldDefinition& world, const KernelId& id, std::string text) {
  const bool any_brush = id.variant == Variant::kAnyBrushes || id.variant == Variant::kSculpts;
  std::string head = fmt::format("#version 450 core\n// {}\n", NameOf(id)) +
                     OnOrOff("BRUSHES", id.variant == Variant::kPlainBrushes || any_brush) +
                     OnOrOff("ANY_BRUSH", any_brush) +
                     OnOrOff("SCULPTS", id.variant == Variant::kSculpts) +
                     OnOrOff("EMIT", id.variant == Variant::kEmit) +
                     OnOrOff("SEAMS", id.variant != Variant::kNoSeams);
  for (const auto& [name, on] : {std::pair("DUAL", IsDual(world.mesher)),
                                 {"DUAL_CONTOURING", world.mesher == MesherKind::kDualContouring},
                                 {"BLOCKY", world.mesher == MesherKind::kBlocky}}) {
    if (text.find(name) != std::string::npos) head += OnOrOff(name, on);
  }
  ReplaceMarker(text, "#pragma karst_field",
                GlslOfField(world, id.tuning).text + glsl::ForMeshing(world.field));
  ReplaceMarker(text, "#pragma karst_material", GlslOfMaterial(world, id.tuning).text);
  return head + text;
}

glsl::FieldGlsl GlslOfField(const WorldDefinition& world, Tuning tuning) {
  // The settings share the field's block, because a third one makes lavapipe 22 overrun an array.
  return glsl::Define(
      world.field, "Field",
      {.binding = kFieldBinding,
       .fixes_octaves = tuning != Tuning::kNone,
       .words = {{"cells_per_metre_bits", std::bit_cast<unsigned>(world.cells_per_metre())},
                 {"material_count", world.palette.size()},
                 {"margin_steps", MarginOf(world.mesher) * kMeshSteps},
                 {"midpoints", world.midpoint}}});
}

glsl::FieldGlsl GlslOfMaterial(const WorldDefinition& world, Tuning tuning) {
  const auto first_unit = static_cast<int>(world.field.tape().heightmaps.size());
  return glsl::Define(world.material, "Material",
                      {kMaterialBinding, first_unit, tuning != Tuning::kNone});
}

}  // namespace karst::inline kernels
