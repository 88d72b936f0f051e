#include "server/kernels/kernels.h"

#include "server/mesh/interface.h"

namespace karst::inline kernels {

static_assert(kFirstGroupArgument == gpu::ComputeProgram::kFirstGroupLocation);

Kernels::Kernels(const WorldDefinition& world, const Kernels* sibling)
    : world_(world),
      tables_(sibling != nullptr ? sibling->tables_ : std::make_shared<WorldTables>(world)),
      compilable_(KernelsOf(world)) {
  tables_->Bind();
}

const gpu::ComputeProgram& Kernels::Get(KernelId id) const {
  for (id.tuning = std::min(id.tuning, most_tuning_); !programs_.contains(id);
       id = StandInFor(id).value()) {
    if (std::ranges::find(compilable_, id) != compilable_.end())
      return programs_.try_emplace(id, NameOf(id), KernelSource(world_, id)).first->second;
  }
  return programs_.at(id);
}

}  // namespace karst::inline kernels
