#include "client/sdk/patch_changes.h"

namespace karst {

void PatchChanges::Stage(const v1::WatchResponse& response) {
  if (response.has_catalog()) {
    catalog_ = response.catalog();
    staged_.starts_anew = true;
  }
  for (const v1::ObjectPatch& patch : response.add_patches())
    staged_.patches[patch.id()] = DecodePatch(patch, catalog_);
  for (const std::uint64_t id : response.remove_patches()) staged_.patches[id].reset();
}

void PatchChanges::Commit() {
  if (staged_.starts_anew) {
    committed_ = {};
    for (const std::uint64_t id : polled_) committed_.patches[id].reset();
  }
  for (auto& [id, patch] : std::exchange(staged_, {}).patches) {
    if (patch || polled_.contains(id)) {
      committed_.patches[id] = std::move(patch);
    } else {
      committed_.patches.erase(id);
    }
  }
}

void PatchChanges::TakeInto(Swap& swap) {
  for (auto& [id, patch] : std::exchange(committed_, {}).patches) {
    if (patch) {
      polled_.insert(id);
      swap.add_patches.push_back(*std::move(patch));
    } else {
      polled_.erase(id);
      swap.remove_patches.push_back(id);
    }
  }
}

}  // namespace karst
