#include "server/host/regrowth.h"

#include <spdlog/spdlog.h>

#include <sstream>
#include <unordered_set>

#include "server/edit/batch.h"

namespace karst::inline host {
namespace {

constexpr char kRegrowthKind[] = "regrowth";
constexpr char kVisitKind[] = "visit";

std::string TextOfKey(const ChunkKey& key) {
  return fmt::format("{} {} {} {}", key.level, key.index.x, key.index.y, key.index.z);
}

void ForEachKeyIn(const Aabb& box, int level, const std::function<void(const ChunkKey&)>& visit) {
  const glm::ivec3 low = ChunkKey::Containing(box.min, level).index;
  const glm::ivec3 high = ChunkKey::Containing(box.max, level).index;
  for (glm::ivec3 at = low; at.z <= high.z; ++at.z) {
    for (at.y = low.y; at.y <= high.y; ++at.y) {
      for (at.x = low.x; at.x <= high.x; ++at.x) visit({level, at});
    }
  }
}

}  // namespace

// Finds what is due in some areas, from large cubes down, so that a vast brush takes few restores.
class Regrowth::Search {
 public:
  Search(const Regrowth& regrowth, Revision old)
      : regrowth_(regrowth), old_(old), edition_(regrowth.parts_.rulebook.now()) {}

  void In(const Aabb& area) {
    const Aabb world{glm::dvec3(-kWorldCells), glm::dvec3(kWorldCells - 1)};
    const Aabb places{glm::floor(area.min / double{kChunkCells}) * double{kChunkCells},
                      (glm::floor(area.max / double{kChunkCells}) + 1.0) * double{kChunkCells}};
    const double side = std::max({places.size().x, places.size().y, places.size().z});
    const int level = std::min(static_cast<int>(std::log2(side / kChunkCells)), kMaxLevel);
    ForEachKeyIn(world.Clamp(area), level, [&](const ChunkKey& key) { InCube(key, places); });
  }

  const std::vector<Aabb>& due() const { return due_; }
  Revision revision() const { return now_.revision(); }

 private:
  void InCube(const ChunkKey& key, const Aabb& places) {
    const Aabb box = key.box().Clamp(places);
    const bool is_whole = places.Holds(key.box());
    if (!box.HasVolume() || (is_whole && !seen_.insert(key).second)) return;
    Pool::NoteProgress();
    const Revision last =
        std::max(now_.brushes().LastChange(box), now_.object_edits().LastChange(box));
    if (last == 0) return;
    const std::vector<Aabb> parts = edition_->regions.Outside(box);
    const bool is_simple = is_whole && key.size() <= kMaxBrushCells && last <= old_ &&
                           parts.size() == 1 && parts[0].Holds(box);
    if ((key.level == 0 || is_simple) && !WasVisited(box)) {
      std::ranges::copy_if(parts, std::back_inserter(due_),
                           [&](const Aabb& part) { return IsDue(part); });
    } else if (key.level > 0 && !parts.empty()) {
      for (int i = 0; i < 8; ++i) InCube(key.Child(i), places);
    }
  }

  bool WasVisited(const Aabb& box) const {
    const Aabb near = box.Grown(regrowth_.distance_);
    const int level = regrowth_.level_of_visits_;
    if (regrowth_.has_other_visits_ || box.size().x > kChunkCells << level)
      return std::ranges::any_of(regrowth_.visits_,
                                 [&](auto& each) { return each.first.box().Touches(near); });
    bool was = false;
    ForEachKeyIn(near, level,
                 [&](const ChunkKey& key) { was = was || regrowth_.visits_.contains(key); });
    return was;
  }

  // A restore is no edit here, or a place that regrows would hold up its neighbours.
  bool IsDue(const Aabb& box) const {
    const PieceList pieces = now_.brushes().Affecting(box);
    bool is_edited = !Region(now_.definition(), pieces, box).pieces().empty();
    bool is_fresh = std::ranges::any_of(pieces, [&](const PlacedPiece* placed) {
      return placed->changed > old_ && kernel::OpOf(placed->piece) != kernel::kRestoreOp &&
             placed->bounds.Touches(box);
    });
    now_.object_edits().ForEachIn(box, [&](const PlacedPiece& placed) {
      const Metres nearest = box.Clamp(placed.bounds).center() * now_.definition().cell_size;
      is_fresh = is_fresh || placed.changed > old_;
      is_edited = is_edited || RestoredAt(nearest, now_) < placed.seq;
    });
    return is_edited && !is_fresh;
  }

  const Regrowth& regrowth_;
  const Snapshot now_ = regrowth_.parts_.world.snapshot();
  const Revision old_;  // The last entry that is old enough.
  const std::shared_ptr<const Rulebook::Edition> edition_;
  std::unordered_set<ChunkKey> seen_;
  std::vector<Aabb> due_;
};

Regrowth::Regrowth(const Parts& parts, Pools& pools)
    : parts_(parts),
      rules_(parts.world.definition().regrowth.value_or(RegrowthRules())),
      distance_(rules_.distance / parts.world.definition().cell_size),
      level_of_visits_(
          std::clamp(static_cast<int>(std::log2(distance_ / (2 * kChunkCells))), 0, kMaxLevel)),
      jobs_(pools) {
  if (parts.world.definition().regrowth) LookSoon(/*at_once=*/false);
}

void Regrowth::LookSoon(bool at_once) {
  const std::chrono::milliseconds pause(at_once ? 0 : std::min<std::int64_t>(span_ms_ / 4, 1000));
  jobs_.PostAt(Clock::now() + pause, Task::kStore, [this] {
    bool is_behind = false;
    const Status status = Guarded([&] { is_behind = parts_.cluster.simulates() && Look(); });
    if (!status.ok()) spdlog::debug("cannot regrow: {}", status.message);
    if (!status.ok() || !parts_.cluster.simulates()) followed_.reset();
    LookSoon(is_behind);
  });
}

void Regrowth::Load() {
  visits_.clear();
  parts_.live.ForEach(kVisitKind, [&](std::string_view bytes, Revision) {
    ChunkKey key;
    std::int64_t time_ms = 0;
    std::istringstream(std::string(bytes)) >> key.level >> key.index.x >> key.index.y >>
        key.index.z >> time_ms;
    // They are of another size if the distance has changed.
    visits_[key] = {time_ms, time_ms};
    has_other_visits_ = has_other_visits_ || key.level != level_of_visits_;
  });
  Revision followed = 0;
  std::istringstream(parts_.live.Get({kRegrowthKind, ""}).value_or("")) >> followed;
  followed_ = followed;
}

void Regrowth::NoteVisits(std::int64_t now_ms, Store::LiveRows& rows) {
  for (const auto& [who, feet] : parts_.rulebook.players.all()) {
    const ChunkKey key =
        ChunkKey::Containing(feet / parts_.world.definition().cell_size, level_of_visits_);
    Visit& visit = visits_[key];
    visit.last_ms = now_ms;
    if (visit.saved_ms >= now_ms) continue;
    visit.saved_ms = now_ms + span_ms_ / 16;
    rows[{kVisitKind, TextOfKey(key)}] = fmt::format("{} {}", TextOfKey(key), visit.saved_ms);
  }
}

// What it has dealt with is saved last. After a crash before that, the same places are looked at
// again, and have nothing left to restore.
bool Regrowth::Look() {
  constexpr Revision kEntriesAtATime = 2000;
  if (!followed_) Load();
  const std::int64_t now_ms = NowMs();
  Store::LiveRows rows;
  NoteVisits(now_ms, rows);
  std::vector<Aabb> areas;
  std::erase_if(visits_, [&](const auto& each) {
    if (each.second.last_ms > now_ms - span_ms_) return false;
    areas.push_back(each.first.box().Grown(distance_));
    rows[{kVisitKind, TextOfKey(each.first)}].reset();
    return true;
  });

  const Revision newest = parts_.world.snapshot().revision();
  const Revision followed = followed_.value_or(0);
  const Revision old =
      followed >= newest ? newest : std::min(parts_.store.NewestAt(now_ms - span_ms_), newest);
  const Revision until = std::clamp(old, followed, followed + kEntriesAtATime);
  if (until > followed) {
    const double cell_size = parts_.world.definition().cell_size;
    for (const Aabb& area : parts_.store.AreasOf(followed, until, kAuthor))
      areas.push_back({area.min / cell_size, area.max / cell_size});
    rows[{kRegrowthKind, ""}] = std::to_string(until);
  }
  Search search(*this, old);
  for (const Aabb& area : areas) search.In(area);
  if (!search.due().empty()) parts_.editor.Restore(search.due(), search.revision(), kAuthor);
  if (!rows.empty()) parts_.live.Commit(rows, newest);
  followed_ = until;
  return until < old;
}

}  // namespace karst::inline host
