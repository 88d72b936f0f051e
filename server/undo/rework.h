// A dab of smoothing is a copy of the ground that it smoothed. So when a brush beneath it goes or
// comes back, the dab must be worked out again, and then the dabs on top of that one.
#pragma once

#include "server/undo/forms.h"

namespace karst::inline undo {

// For one thread.
class Reworker {
 public:
  struct Terms {
    const Archive& archive;
    Workbench& terrain;  // Of the archive's snapshot.
    std::function<Ledger::Row(Revision)> row_of;
    // Whether a brush in that box may have been undone, redone or amended after that revision.
    std::function<bool(const Aabb&, Revision)> may_differ;
    std::function<bool(const Aabb&)> is_protected;
  };

  // Amends the dabs that the choice leaves out of date. Its switches must have their pieces, except
  // for those that it undoes far from any later dab.
  void Rework(Choice& choice, const Terms& terms);

  // Another try for the same choice goes on from the last one's results, until this is called.
  void Forget() { known_.clear(); }

 private:
  class Pass;

  std::map<Revision, v1::Brush> known_;
};

// Gives a dab what it makes of `region`, which must hold its SmoothingBox.
void SmoothAgain(const Region& region, v1::Brush& dab);
void CopySmoothing(const v1::Brush& from, v1::Brush& to);
Sphere BallOf(const v1::Brush& dab);

}  // namespace karst::inline undo
