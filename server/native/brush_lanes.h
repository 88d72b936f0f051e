// Brushes, one piece at a time for many points. Lists are of a ChunkJob's entries.
#pragma once

#include "server/field/contact.h"
#include "server/native/workbench.h"

namespace karst::native {

using Entries = std::span<const std::uint32_t>;

inline std::uint32_t PieceIndexOf(std::uint32_t entry) { return entry & ~kEndsBrush; }

// Where one is too great for any of the job's blends to feel, it may be less than it should.
Lanes<float> DistancesOf(const kernel::Piece& piece, const PositionLanes& points,
                         const Workbench& bench);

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

// Points of the surface, each between a solid point and one in the air.
struct Straddles {
  const PositionLanes& solid;
  const PositionLanes& air;
  int count;
  int level;
  unsigned in_joint = 0;
  Lanes<glm::vec3> outward{};  // Of those in a joint.
  Lanes<kernel::Crossing> crossings{};
};

// Returns a bit for each crossing that it may have changed.
unsigned ApplyBrushesAcross(const Workbench& bench, Entries entries, Straddles& straddles);

}  // namespace karst::native
