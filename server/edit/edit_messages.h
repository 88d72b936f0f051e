// Checks of what clients send to the write path. They throw std::invalid_argument, naming the
// field.
#pragma once

#include "karst/v1/edits.pb.h"
#include "server/access/limits.h"
#include "server/brush/shapes.h"
#include "server/sculpt/balance.h"

namespace karst::inline edit {

// The sizes in it are checked by CompileBrush. `stamp_grid` is as for FromProto.
Brush CheckedBrush(const v1::Brush& brush, const Palette& palette,
                   std::shared_ptr<const Grid> stamp_grid = {});

// Throws LimitError, naming `what`, if it is longer than --max-brush-cells.
void CheckSpan(const Aabb& box, const Limits& limits, double cell_size, const std::string& what);

// Throws Refusal unless it is null.
void RefuseAdminMaterial(const Material* touched);

// Adds the warnings about a request that has been accepted.
void Warn(const v1::SubmitRequest& request, double cell_size, v1::Receipt& receipt);

// These keep each list in order of material.
using VolumeList = google::protobuf::RepeatedPtrField<v1::Volume>;
void AddVolumes(const Volumes& volumes, VolumeList& sums);
void AddVolumes(const VolumeList& volumes, VolumeList& sums);
void AddBalance(const Balance& balance, auto& message) {
  AddVolumes(balance.taken, *message.mutable_taken());
  AddVolumes(balance.placed, *message.mutable_placed());
  AddVolumes(balance.replaced, *message.mutable_replaced());
}

void CheckFilter(const v1::LogFilter& filter);

}  // namespace karst::inline edit
