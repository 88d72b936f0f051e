// A persistent loose octree of brush pieces. A change copies only the path to it, so old versions
// stay valid and cost almost nothing to keep.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "server/brush/pieces.h"

namespace karst::inline world {

// The `seq` of a log entry, and so also the state of the world after that entry.
using Revision = std::uint64_t;

struct PlacedPiece : BrushPiece {
  Revision seq;             // Of its brush.
  std::uint32_t index = 0;  // Within its brush.
  // False for a marker: a box where pieces of an undone brush were, so that the change is noticed.
  bool active = true;
  Revision changed = seq;  // When it was made, undone or redone.
};

// Pieces in log order. They live as long as the tree that they came from.
using PieceList = std::vector<const PlacedPiece*>;

// Calls `visit` for each, from the newest back, until that returns false. In log order pieces are
// scattered over memory, so it asks for them ahead.
template <typename Visit>
void ForEachNewestFirst(const PieceList& pieces, const Visit& visit) {
  constexpr std::size_t kAhead = 12;
  for (std::size_t left = pieces.size(); left > 0; --left) {
    if (left > kAhead) {
      const PlacedPiece& later = *pieces[left - 1 - kAhead];
      __builtin_prefetch(&later.piece);
      __builtin_prefetch(&later.bounds);
      __builtin_prefetch(&later.bounds.max.z);
    }
    if (!visit(pieces[left - 1])) return;
  }
}

struct Changes {
  std::vector<Aabb> boxes;

  bool Touch(const Aabb& box) const {
    return std::ranges::any_of(boxes, [&](const Aabb& own) { return own.Touches(box); });
  }
};

// A value: cheap to copy, and copies may be read on any thread.
class BrushTree {
 public:
  struct Node;

  // Starts a series of changes. Until the next call, the tree must not be copied and then changed.
  void BeginChanges() { ++generation_; }

  void Insert(const PlacedPiece& piece);

  struct Removal {
    Revision seq;
    Aabb bounds;  // Of the whole brush.
  };

  // Frees the pieces of these brushes, in one walk, and returns how many pieces it looked at. With
  // a `revision`, it leaves a few markers of each brush, as changes of that revision.
  std::size_t Remove(std::span<const Removal> brushes, std::optional<Revision> revision);

  // The pieces in effect that can matter in `box`: those that touch it, and those that come within
  // the blend of one that does.
  // With a `spacing`, only those that can matter on the lines of that lattice: from afar, most
  // small brushes fall between them.
  PieceList Affecting(const Aabb& box, double spacing = 0) const;

  // Visits the pieces in effect whose bounds touch `box`, in no set order.
  void ForEachIn(const Aabb& box, const std::function<void(const PlacedPiece&)>& visit) const;

  // The newest revision that changed any such piece, or 0.
  Revision LastChange(const Aabb& box) const;

  // A few boxes around all that can have changed after `revision`. None if nothing did.
  Changes ChangesAfter(Revision revision) const;

 private:
  Aabb GrownByBlends(const Aabb& box) const;

  std::shared_ptr<Node> root_;
  // Nodes of the current generation are in no other tree, and are changed in place.
  std::uint64_t generation_ = 0;
};

}  // namespace karst::inline world
