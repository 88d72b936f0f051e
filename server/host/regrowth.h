// Gives places their own terrain back, once they have been left alone for long enough. A place is a
// cube of the finest chunks' size, and it regrows by a restore in the log.
//
// No list of edited places is kept. A place can become due in only two ways: an edit there has
// grown old, or a player's visit nearby has. So it follows the log at that distance in time, and
// keeps the recent visits. Both are live state.
#pragma once

#include "server/edit/editor.h"
#include "server/store/live_state.h"

namespace karst::inline host {

// It does nothing unless the world asks for it, and only while this server simulates.
class Regrowth {
 public:
  static constexpr char kAuthor[] = "(regrowth)";

  struct Parts {
    const World& world;
    Store& store;
    Editor& editor;
    const Rulebook& rulebook;
    const Cluster& cluster;
    LiveState& live;
  };

  Regrowth(const Parts& parts, Pools& pools);

 private:
  class Search;
  struct Visit {
    std::int64_t last_ms;
    std::int64_t saved_ms = 0;  // No earlier than `last_ms`, so that a crash forgets none.
  };
  using Visits = std::unordered_map<ChunkKey, Visit>;

  void LookSoon(bool at_once);
  void Load();
  void NoteVisits(std::int64_t now_ms, Store::LiveRows& rows);
  // Says whether more is due.
  bool Look();

  const Parts parts_;
  const RegrowthRules rules_;
  const std::int64_t span_ms_ = static_cast<std::int64_t>(1000 * rules_.seconds);
  const double distance_;  // In cells.
  const int level_of_visits_;
  std::optional<Revision>
      followed_;  // The log is dealt with up to here. Nothing until it is loaded.
  Visits visits_;
  bool has_other_visits_ = false;
  Jobs jobs_;
};

}  // namespace karst::inline host
