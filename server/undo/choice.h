// Which brushes a request to take something back is about, and what is to become of each. These
// read the ledger, so they are for the writers' turn. They throw Refusal.
#pragma once

#include "server/replica/replica.h"
#include "server/sculpt/balance.h"

namespace karst::inline undo {

// One brush. Its pieces are filled in later, and those from `before` only if they are needed.
struct Switch : Replacement {
  Switch(Revision brush, const Ledger::Row& row, bool is_to_be_in_effect)
      : Replacement{brush},
        was_in_effect(row.in_effect),
        in_effect(is_to_be_in_effect),
        old_form(row.form),
        form(row.form) {}

  bool undoes() const { return was_in_effect && !in_effect; }
  bool redoes() const { return !was_in_effect && in_effect; }
  bool amends() const { return !forms.empty(); }

  bool was_in_effect;
  bool in_effect;
  bool is_cut = false;  // It may cross the side of a rollback's box.
  Revision old_form;    // As Ledger::Row::form.
  Revision form;
  Revision undone_form = 0;      // The amendment that this takes back, if any.
  std::vector<v1::Brush> forms;  // Once they are known to be other than the old ones.
};

inline constexpr int kMostBrushesOfAnEntry = 4096;

struct Choice {
  std::vector<Switch> switches;  // They rise by `seq`.
  // For what gives back the terrain of an earlier revision, with dabs that fit it already. They
  // must be worked out again only where something has changed after this one.
  std::optional<Revision> exact_until;
  bool keeps_cuts = false;   // It may take back what was smoothed again, but not what was cut.
  std::optional<Aabb> area;  // Of a rollback.
  double felt = 0;           // The widest blend near that.
  std::size_t sealed = 0;    // Brushes that had to be left as they are.
  std::string if_idle{};     // If it is an error that nothing changes, the words for that.
};

// To undo `entry` or its stroke, or to redo what they name.
Choice ChooseUndo(const Replica& replica, const v1::LogEntry& entry, bool whole_stroke, bool redo);

// Looks through the ledger for a revert's brushes, a stretch at a time, so that a long log holds
// nobody up. It borrows the request.
class RevertSearch {
 public:
  RevertSearch(const v1::RevertRequest& request, double cell_size)
      : request_(request), cell_size_(cell_size) {}

  // Says whether there are more.
  bool Step(const Ledger& ledger, Revision rows);

  Choice Choose(const Ledger& ledger);

 private:
  bool IsInArea(const Ledger::Row& row) const;

  const v1::RevertRequest& request_;
  const double cell_size_;
  Revision seen_ = 0;
  std::vector<Revision> found_;
};

Choice ChooseRollback(const Replica& replica, const Snapshot& now, Revision to,
                      const std::optional<Aabb>& area);

// For what compacting has taken.
Refusal Compacted(const std::string& what, Revision until);

}  // namespace karst::inline undo
