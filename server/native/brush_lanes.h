// Brushes, one piece at a time for many points. Lists are of a ChunkJob's entries.
#pragma once

#include "server/field/contact.h"
#include "server/native/workbench.h"

namespace karst::native {

using Entries = std::span<const std::uint32_t>;

inline std::uint32_t PieceIndexOf(std::uint32_t entry) { return entry & ~kEndsBrush; }

Lanes<float> DistancesOf(const kernel::Piece& piece, const PositionLanes& points, Vectors vectors);

// A bit for each lane.
struct Verdicts {
  unsigned solid = 0;
  unsigned in_doubt = 0;  // Two surfaces pass through the point, so `solid` may be wrong.
};

// What the brushes make of points where the world's own field is `cells`.
Verdicts ApplyBrushes(const Workbench& bench, Entries entries, const PositionLanes& points,
                      const Lanes<float>& cells);

// The slow and careful look at a point that is in doubt.
kernel::Contact Judge(const Workbench& bench, Entries entries, const Position& point);

// A bit for each lane where `holds`.
template <typename Holds>
unsigned LanesWhere(const Holds& holds) {
  static constexpr Lanes<unsigned> kBits = {1,   2,   4,    8,    16,   32,   64,    128,
                                            256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
  unsigned bits = 0;
  for (int i = 0; i < kLanes; ++i) bits |= kBits[i] & -static_cast<unsigned>(holds(i));
  return bits;
}

}  // namespace karst::native
