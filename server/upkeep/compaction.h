#pragma once

#include <optional>
#include <string>

#include "karst/text/moment.h"

namespace karst::inline upkeep {

struct Compaction {
  std::uint64_t until = 0;
  std::uint64_t removed = 0;  // Entries.
  std::uint64_t left = 0;
};

// Drops a store's history up to `until`, or all of it, and leaves its terrain and objects as they
// are. No server may be using it. Throws std::exception with the reason.
Compaction CompactStore(const std::string& location, const std::optional<Moment>& until);

}  // namespace karst::inline upkeep
