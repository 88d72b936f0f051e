#include "server/kernels/world_tables.h"

#include "server/kernels/case_tables.h"
#include "server/kernels/kernel_sources.h"
#include "server/mesh/interface.h"

namespace karst::inline kernels {

WorldTables::WorldTables(const WorldDefinition& world) : case_tables_(gpu::Texels{kCasesUnit, 1}) {
  uniforms_.emplace_back(kFieldBinding, GlslOfField(world).numbers);
  uniforms_.emplace_back(kMaterialBinding, GlslOfMaterial(world).numbers);
  for (const Field* field : {&world.field, &world.material}) {
    for (const auto& map : field->tape().heightmaps) {
      const Raster& raster = map->raster();
      textures_.try_emplace(map.get(), raster.width, raster.height, raster.values);
      map_of_unit_.push_back(map.get());
    }
  }
  case_tables_.Upload(std::span(PackedCaseTables()));
  gpu::Fence().Wait();  // Another context sees only what is finished.
}

void WorldTables::Bind() const {
  for (const gpu::Uniforms& block : uniforms_) block.Bind();
  for (int unit = 0; unit < std::ssize(map_of_unit_); ++unit)
    textures_.at(map_of_unit_[unit]).Bind(unit);
  case_tables_.Bind();
}

}  // namespace karst::inline kernels
