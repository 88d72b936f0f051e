#include "server/upkeep/compaction.h"

#include <fmt/format.h>

#include "server/base/progress.h"
#include "server/edit/batch.h"
#include "server/edit/open_world.h"
#include "server/replica/index.h"
#include "server/upkeep/burial.h"

namespace karst::inline upkeep {
namespace {

// Decides on each entry, in order.
class Sieve {
 public:
  Sieve(const Ledger& ledger, Burials burials, Revision until)
      : ledger_(ledger), burials_(std::move(burials)), until_(until) {
    for (Revision seq = 1; seq <= ledger.size(); ++seq) {
      if (const Revision grid = ledger[seq].grid; Stays(seq) && !Stays(grid)) homeless_[grid];
    }
  }

  bool Keep(v1::LogEntry& entry) {
    const Revision seq = entry.seq();
    if (entry.has_brush() && !Stays(seq)) {
      if (homeless_.contains(seq)) homeless_[seq] = entry.brush().stamp().grid();
      return false;
    }
    if (burials_.sealed.contains(seq)) entry.set_sealed(true);
    if (entry.brush().has_stamp()) Rehouse(*entry.mutable_brush()->mutable_stamp(), seq);
    for (int i = 0; i < entry.amendment().forms_size(); ++i) {
      v1::Brush& form = *entry.mutable_amendment()->mutable_forms(i);
      if (const auto home = homes_.find(form.stamp().source()); home != homes_.end())
        form.mutable_stamp()->set_source(home->second);
    }
    if (entry.has_brush() || seq > until_) return true;
    if (entry.has_amendment()) {
      const Revision brush = entry.amendment().seq();
      return Stays(brush) && (IsUnsettled(brush) || ledger_[brush].form == seq);
    }
    if (!entry.has_undo() && !entry.has_redo()) return false;
    auto& seqs = *(entry.has_undo() ? entry.mutable_undo() : entry.mutable_redo())->mutable_seqs();
    seqs.erase(
        std::remove_if(seqs.begin(), seqs.end(), [&](Revision each) { return !IsUnsettled(each); }),
        seqs.end());
    return !seqs.empty();
  }

 private:
  // Entries that stay have made or named it, so it keeps its whole history.
  bool IsUnsettled(Revision brush) const { return ledger_[brush].changed > until_; }

  bool Stays(Revision brush) const {
    const Ledger::Row row = ledger_[brush];
    return row.kind == Ledger::Kind::kBrush &&
           (IsUnsettled(brush) || (row.in_effect && !burials_.is_buried[brush]));
  }

  // If the entry that had a grid goes, the first stamp of it that stays takes it over.
  void Rehouse(v1::Stamp& stamp, Revision seq) {
    if (auto grid = homeless_.extract(stamp.source())) {
      homes_[stamp.source()] = seq;
      stamp.clear_source();
      *stamp.mutable_grid() = std::move(grid.mapped());
    } else if (const auto home = homes_.find(stamp.source()); home != homes_.end()) {
      stamp.set_source(home->second);
    }
  }

  const Ledger& ledger_;
  const Burials burials_;
  const Revision until_;
  std::map<Revision, v1::Grid> homeless_;
  std::map<Revision, Revision> homes_;
};

Revision EntryOf(const std::optional<Moment>& until, Store& store) {
  const Revision newest = store.Newest();
  if (!until) return newest;
  if (!until->seq) return store.NewestAt(until->time_ms);
  if (*until->seq <= newest) return *until->seq;
  throw std::invalid_argument(
      fmt::format("the log has no entry {}; it has {} in all", *until->seq, newest));
}

}  // namespace

// What it destroys is decided from the log itself, and not from the index.
Compaction CompactStore(const std::string& location, const std::optional<Moment>& until) {
  // A client may still be trying again with an edit of which it never heard back.
  constexpr std::int64_t kMsOfReceipts = 24LL * 60 * 60 * 1000;
  const auto definition = ParseStored(StoredWorld(*OpenStore(location, StoreAccess::kRead)));
  const std::unique_ptr<Store> store = OpenStore(location);
  store->KeepServersAway();
  Compaction result{std::max(EntryOf(until, *store), store->LoadLineage().compacted)};
  if (result.until == 0) return {.left = store->Newest()};
  {
    World world(definition);
    Progress progress("reading the log", store->Newest());
    const Replica replica(*store, world,
                          {.on_progress = [&](Revision seq) { progress.Reach(seq); }});
    Sieve sieve(replica.ledger(), FindBurials(replica, world.snapshot(), result.until),
                result.until);
    store->Compact(result.until, replica.ledger().size(),
                   std::min(result.until, store->NewestAt(NowMs() - kMsOfReceipts)),
                   [&](v1::LogEntry& entry) {
                     const bool was_blank = entry.change_case() == v1::LogEntry::CHANGE_NOT_SET;
                     const bool stays = sieve.Keep(entry);
                     (stays ? result.left : result.removed) += was_blank ? 0 : 1;
                     return stays;
                   });
  }
  // So that the next start is quick. A database's servers each have their own.
  if (!IsDatabaseUrl(location)) {
    std::filesystem::remove_all(IndexFolderOf(*store));
    const Index index(*store, definition, {IndexFolderOf(*store)});
  }
  return result;
}

}  // namespace karst::inline upkeep
