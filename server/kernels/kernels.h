#pragma once

#include <map>
#include <memory>

#include "server/kernels/kernel_sources.h"
#include "server/kernels/world_tables.h"

namespace karst::inline kernels {

// One world's compiled kernels. Belongs to one GL context.
class Kernels {
 public:
  // `world` must outlive it. It takes the tables of `sibling`, which is of a sibling context.
  explicit Kernels(const WorldDefinition& world, const Kernels* sibling = nullptr);

  // That kernel, or else its nearest stand-in. Until StopCompiling, it compiles any that the world
  // has on its first use. Throws gpu::Error.
  const gpu::ComputeProgram& Get(KernelId id) const;
  void StopCompiling() { compilable_.clear(); }

  // For checking the slower kernels: from now on Get passes over those with more tuning.
  void LimitTuning(Tuning most) { most_tuning_ = most; }

  bool dual() const { return IsDual(world_.mesher); }

 private:
  const WorldDefinition& world_;
  std::shared_ptr<const WorldTables> tables_;
  std::vector<KernelId> compilable_;
  Tuning most_tuning_ = Tuning::kUnrolled;
  mutable std::map<KernelId, gpu::ComputeProgram> programs_;
};

}  // namespace karst::inline kernels
