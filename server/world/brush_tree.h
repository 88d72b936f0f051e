// A persistent loose octree of brush pieces. A change copies only the path to it, so old versions
// stay valid and cost almost nothing to keep. The older pieces may be *shelved*: they are in trees
// on disk, whose nodes are read as they are needed. Any look at those may throw.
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
  Revision changed = seq;  // When it was made, undone, redone or amended.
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
    Revision changed = 0;
    // It may have had other pieces before, so its new markers cannot stand for its old ones.
    bool was_amended = false;
  };

  // Frees the pieces of these brushes, which rise by `seq`, in one walk, and returns how many
  // pieces it looked at. If it `marks`, it leaves a few markers of each brush.
  std::size_t Remove(std::span<const Removal> brushes, bool marks);

  // Takes `trees`, oldest first, in place of all that was in effect at `revision`. `since` are the
  // brushes that have changed after that.
  void Shelve(Revision revision, std::span<const std::shared_ptr<Node>> trees,
              std::span<const Removal> since);

  // What is not shelved.
  const Node* recent() const { return recent_.get(); }

  // The pieces in effect that can matter in `box`: those that touch it, and those that come within
  // the blend of one that does. Most of what restores have buried is left out, and never read.
  // With a `spacing`, only those that can matter on the lines of that lattice: from afar, most
  // small brushes fall between them.
  PieceList Affecting(const Aabb& box, double spacing = 0) const;

  // The same, for one who asks what would be if things were otherwise. It leaves out only what lies
  // so deep in a restore that a new brush with this `blend` could not feel it, so by default
  // nothing.
  PieceList History(const Aabb& box, double blend = HUGE_VAL) const;

  // Visits those of Affecting whose bounds touch `box`, in no set order.
  void ForEachIn(const Aabb& box, const std::function<void(const PlacedPiece&)>& visit) const;

  // The restores in effect whose bounds touch `box`, in no set order.
  PieceList RestoresIn(const Aabb& box) const;

  // The widest blend that reaches into `box`, or did.
  double WidestBlendIn(const Aabb& box) const;

  // The newest revision that changed any such piece, or 0.
  Revision LastChange(const Aabb& box) const;

  // A few boxes around all that can have changed after `revision`. None if nothing did.
  Changes ChangesAfter(Revision revision) const;

 private:
  template <typename Enter, typename Visit>
  void Walk(const Enter& enter, const Visit& visit) const;
  template <typename Visit>
  void WalkUnburied(const Aabb& box, double blend, double depth, const PieceList& restores,
                    const Visit& visit) const;
  PieceList Gather(const Aabb& box, double spacing, double depth) const;

  std::shared_ptr<Node> recent_;
  std::shared_ptr<Node> shelved_;
  // Nodes of the current generation are in no other tree, and are changed in place.
  std::uint64_t generation_ = 0;
};

}  // namespace karst::inline world
