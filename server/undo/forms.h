// The forms that brushes are to have. This reads the store, but not the ledger, so it needs no
// turn.
#pragma once

#include "server/undo/choice.h"

namespace karst::inline undo {

// The log, as it was when a choice was made.
struct Archive {
  // Of a brush's entry or an amendment. A stamp names its grid, and does not have it.
  std::vector<v1::Brush> FormsAt(Revision entry) const;

  const Replica& replica;
  LogMark mark;
  Snapshot snapshot;
};

// Gives each switch its `forms`, if it is to amend. A brush that crosses the side of a rollback's
// box becomes what it was inside, and stays what it is outside. Those that change nothing are
// dropped.
void SettleForms(Choice& choice, const Archive& archive);

bool AreSameForms(std::span<const v1::Brush> a, std::span<const v1::Brush> b);

}  // namespace karst::inline undo
