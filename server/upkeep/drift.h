// What a change of a world's own terrain does to the things that are on it.
#pragma once

#include "server/replica/ledger.h"
#include "server/store/store.h"

namespace karst::inline upkeep {

struct Drift {
  bool floats;  // Otherwise it is buried.
  enum class Of { kBrushes, kPlanting, kEntity } of;
  std::uint64_t id;  // The first entry, or the entity's id.
  Metres place;
  std::size_t brushes = 0;
};

// Brushes that touch each other are judged together, by a few points of each.
std::vector<Drift> FindDrift(const Snapshot& before, const Snapshot& after, Store& store);

}  // namespace karst::inline upkeep
