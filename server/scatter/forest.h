#pragma once

#include <memory>

#include "server/base/cache.h"
#include "server/scatter/standing.h"

namespace karst::inline scatter {

// The objects of one patch at one revision. Immutable.
struct Patch {
  PatchKey key;
  std::uint64_t id;
  std::vector<Object> objects;  // Those that stand.
  std::vector<Metres> sites;    // Where each first stood, those that are gone too.
  std::uint64_t hash = 0;       // Of `objects`. 0 if there are none.

  // Only brushes that touch the first, and plantings and fellings in the second, can change it.
  struct Reach {
    std::optional<Aabb> roots;
    Aabb column;

    bool IsTouched(const Changes& of_brushes, const Changes& of_objects) const {
      return (roots && of_brushes.Touch(*roots)) || of_objects.Touch(column);
    }
  } reach;
};

using PatchPtr = std::shared_ptr<const Patch>;

// A world's objects, as a pure function of a snapshot, with a bounded cache. Any thread may call
// it.
class Forest {
 public:
  // A full patch takes about 45 kB of the cache.
  explicit Forest(const WorldDefinition& world, std::size_t cache_bytes = 32 << 20)
      : world_(world), chart_(world), entries_(cache_bytes) {}

  const Chart& chart() const { return chart_; }
  bool has_colliders() const { return collider_cells() > 0; }

  // The farthest that any collider reaches from where its object first stood.
  double collider_cells() const;

  // Takes some milliseconds if the patch is not in the cache.
  PatchPtr Get(const Snapshot& snapshot, const PatchKey& key);

  // Those of one rule that may have a site in `box`.
  void ForEachPatchIn(const Snapshot& snapshot, int rule, const Aabb& box,
                      const std::function<void(const Patch&)>& visit);

  // The objects whose colliders may touch `box`. `sites` gets the RootsAt of all that might ever.
  std::vector<Object> WithCollidersIn(const Snapshot& snapshot, const Aabb& box,
                                      std::vector<Aabb>* sites = nullptr);

 private:
  struct Entry;

  PatchPtr Grow(const Snapshot& snapshot, const PatchKey& key, Entry& entry) const;

  const WorldDefinition& world_;
  const Chart chart_;
  Cache<std::uint64_t, std::shared_ptr<Entry>> entries_;
};

}  // namespace karst::inline scatter
