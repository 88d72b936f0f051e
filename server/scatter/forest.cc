#include "server/scatter/forest.h"

#include <xxhash.h>

#include <algorithm>

#include "server/base/checkpoint.h"
#include "server/brush/object_edit.h"

namespace karst::inline scatter {

struct Forest::Entry {
  struct Fate {
    Revision stamp = 0;  // The last change at its roots.
    std::optional<Metres> foot;
  };

  std::mutex mutex;
  std::vector<Object> sown;
  std::vector<Fate> fates;  // Of those, so that an edit costs only what stands near it.
  PatchPtr patch;
  std::pair<Revision, Revision> stamps;
  bool is_sown = false;
};

namespace {

std::pair<Revision, Revision> StampsOf(const Patch::Reach& reach, const Snapshot& snapshot) {
  return {reach.roots ? snapshot.brushes().LastChange(*reach.roots) : 0,
          snapshot.object_edits().LastChange(reach.column)};
}

std::uint64_t HashOf(const std::vector<Object>& objects) {
  std::uint64_t hash = 0;
  for (const Object& object : objects)
    hash = XXH64(&object.position, sizeof(Metres), hash + object.id) | 1;
  return hash;
}

double ReachCells(const ScatterRule& rule, const WorldDefinition& world) {
  return rule.collider_height * rule.size.hi / world.cell_size + RootCells(world) + 1;
}

}  // namespace

double Forest::collider_cells() const {
  double most = 0;
  for (const ScatterRule& rule : world_.scatter)
    most = std::max(most, rule.collider_radius > 0 ? ReachCells(rule, world_) : 0);
  return most;
}

PatchPtr Forest::Get(const Snapshot& snapshot, const PatchKey& key) {
  constexpr std::size_t kBytesOfAnEntry = 640;
  constexpr std::size_t kBytesOfAnObject =
      2 * sizeof(Object) + sizeof(Entry::Fate) + sizeof(Metres);
  Checkpoint();
  const std::uint64_t id = IdOf(key, world_);
  std::shared_ptr<Entry> entry = entries_.Find(id, 0).value_or(nullptr);
  // It goes in empty, so that others who want it wait, and do not sow it too.
  if (!entry) entries_.Insert(id, 0, entry = std::make_shared<Entry>(), kBytesOfAnEntry);
  const std::scoped_lock lock(entry->mutex);
  if (!entry->is_sown) {
    entry->sown = Sow(world_, chart_, key);
    for (const Object& object : entry->sown) entry->fates.push_back({0, object.position});
    entry->is_sown = true;
    entries_.Insert(id, 0, entry, kBytesOfAnEntry + entry->sown.size() * kBytesOfAnObject);
  }
  if (entry->patch && StampsOf(entry->patch->reach, snapshot) == entry->stamps) return entry->patch;
  entry->patch = Grow(snapshot, key, *entry);
  entry->stamps = StampsOf(entry->patch->reach, snapshot);
  return entry->patch;
}

PatchPtr Forest::Grow(const Snapshot& snapshot, const PatchKey& key, Entry& entry) const {
  Patch patch{key, IdOf(key, world_)};
  const auto add_site = [&](Metres site) {
    patch.sites.push_back(site);
    const Aabb roots = RootsAt(site, world_);
    patch.reach.roots = patch.reach.roots.value_or(roots).Union(roots);
  };
  for (const Object& object : entry.sown) add_site(object.position);
  const Aabb column = chart_.ColumnOf(key);
  patch.reach.column = column.Union(patch.reach.roots.value_or(column));

  std::map<std::uint64_t, Revision> felled;  // And when.
  std::vector<Object> planted;
  snapshot.object_edits().ForEachIn(patch.reach.column, [&](const PlacedPiece& placed) {
    const ObjectEdit edit = ObjectEditOf(placed.piece, world_.cell_size);
    if (edit.kind != world_.scatter[key.rule].name_hash) return;
    if (edit.id != 0) {
      felled[edit.id] = std::max(felled[edit.id], placed.seq);
    } else if (key.tier == kTierOfPlanted &&
               chart_.PatchAt(key.rule, key.tier, edit.position) == key) {
      planted.push_back({placed.seq, edit.position, edit.turn, edit.size, key.rule});
    }
  });
  std::ranges::sort(planted, {}, &Object::id);
  const auto keep = [&](Object object, std::optional<Metres> foot) {
    const auto felling = felled.find(object.id);
    if (!foot ||
        (felling != felled.end() && felling->second > RestoredAt(object.position, snapshot)))
      return;
    object.position = *foot;
    patch.objects.push_back(object);
  };
  patch.objects.reserve(entry.sown.size() + planted.size());
  for (std::size_t i = 0; i < entry.sown.size(); ++i) {
    const Revision stamp = snapshot.brushes().LastChange(RootsAt(entry.sown[i].position, world_));
    if (entry.fates[i].stamp != stamp) entry.fates[i] = {stamp, FootOf(entry.sown[i], snapshot)};
    keep(entry.sown[i], entry.fates[i].foot);
  }
  for (const Object& object : planted) {
    add_site(object.position);
    keep(object, FootOf(object, snapshot));
  }
  patch.hash = HashOf(patch.objects);
  return std::make_shared<Patch>(std::move(patch));
}

std::vector<Object> Forest::WithCollidersIn(const Snapshot& snapshot, const Aabb& box,
                                            std::vector<Aabb>* sites) {
  std::vector<Object> found;
  for (int index = 0; index < std::ssize(world_.scatter); ++index) {
    const ScatterRule& rule = world_.scatter[index];
    if (rule.collider_radius == 0) continue;
    // Where such an object may stand: below the box, and a little to each side.
    const glm::dvec3 down =
        -world_.physics.vertical.UpAt(box.center() * world_.cell_size) * ReachCells(rule, world_);
    const Aabb feet =
        box.Union({box.min + down, box.max + down})
            .Grown(rule.collider_radius * rule.size.hi / world_.cell_size + RootCells(world_) + 1);
    const auto is_there = [&](Metres foot) {
      return feet.DistanceTo(foot / world_.cell_size) == 0;
    };
    ForEachPatchIn(snapshot, index, feet, [&](const Patch& patch) {
      std::ranges::copy_if(patch.objects, std::back_inserter(found), is_there, &Object::position);
      for (const Metres site : patch.sites) {
        if (sites != nullptr && is_there(site)) sites->push_back(RootsAt(site, world_));
      }
    });
  }
  return found;
}

void Forest::ForEachPatchIn(const Snapshot& snapshot, int rule, const Aabb& box,
                            const std::function<void(const Patch&)>& visit) {
  for (int tier = 0; tier < kTiers; ++tier) {
    for (const Chart::Range& range : chart_.PatchesIn(rule, tier, box)) {
      for (std::uint64_t i = 0; i < range.count(); ++i) visit(*Get(snapshot, range[i]));
    }
  }
}

}  // namespace karst::inline scatter
