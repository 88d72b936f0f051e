// Keeps the books of materials, for worlds in which they are worth something.
//
// A Tally's samples depend on the brush, so two ways of digging one hole measure a little apart,
// and a player could farm the difference. Here the samples are fixed in the world, 64 to a cell,
// and a change is the count of those whose material it changes. So whatever is done to a place, and
// in whatever order, the amounts add up to exactly what it has lost. That holds for brushes up to
// about 16 cells across. Larger ones have sparser samples, and are exact only against their own
// undo.
#pragma once

#include "server/sculpt/volumes.h"

namespace karst::inline sculpt {

// As in v1::LogEntry.
struct Balance {
  Volumes taken;
  Volumes placed;
  Volumes replaced;
};

// What a brush with these pieces would do.
Balance BalanceOfBrush(Workbench& terrain, std::span<const BrushPiece> pieces);

// What these would do, which rise by `seq`. It is exact if they are measured one at a time, and
// quicker if many are.
Balance BalanceOfReplacements(Workbench& terrain, std::span<const Replacement* const> brushes,
                              std::size_t at_a_time);

}  // namespace karst::inline sculpt
