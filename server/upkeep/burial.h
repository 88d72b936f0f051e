// Which brushes can leave the log with no change to the terrain or its objects, now or after any
// undo, redo or rollback that is still possible. Those that hide them must stay in effect for that,
// and so are *sealed*.
#pragma once

#include <set>

#include "server/replica/replica.h"

namespace karst::inline upkeep {

struct Burials {
  std::vector<bool> is_buried;  // By `seq`.
  std::set<Revision> sealed;
};

// Only brushes that nothing after `until` has made or named are buried, or bury.
Burials FindBurials(const Replica& replica, const Snapshot& now, Revision until);

}  // namespace karst::inline upkeep
