// Which chunks one view is to show next. It puts the other parts of this folder together:
//
//   view -> Budget -> settings -> WantedTree (distance) + Picker (brushes) -> Layout, step by step
//              ^                                                                |
//              +------------------ triangles, once they are meshed -------------+
#pragma once

#include <functional>

#include "server/lod/budget.h"
#include "server/lod/layout.h"
#include "server/lod/picker.h"

namespace karst::inline lod {

// For one thread at a time.
class ViewPlan {
 public:
  // Asked whether the view may keep so many nodes for the sake of brushes. The last yes holds.
  using Afford = std::function<bool(std::size_t nodes)>;

  ViewPlan(MesherKind mesher, SightCache& sights, Afford afford)
      : afford_(std::move(afford)), budget_(mesher), picker_(sights), layout_(mesher) {}

  // Takes these chunks as what the view has shown so far. Call it before the first SetView. It only
  // feeds the hysteresis, so a list that is no layout does no harm.
  void Remember(const std::vector<ChunkKey>& shown);

  void SetView(const View& view);

  // Looks for what brushes need, for a bounded time. Call it until HasThought.
  void Think(const Snapshot& snapshot);
  bool HasThought(Revision revision) const { return picker_.Answers(question_, revision); }

  // Whether there is a step to take now, or one whose touched keys the caller has not cleared.
  bool CanStep() const;

  // A short step goes one level further. A long one would be out of date before a shared mesher has
  // done it.
  void Step(std::size_t max_splits, bool is_short);

  // The leaves that the next long step will add, as far as can be told now. It costs a copy of the
  // layout, unless no splits are missing.
  std::vector<Leaf> Foresee(std::size_t max_splits) const;

  // Returns whether the layout may be shown with so many triangles. Either way, the plan may
  // change. Throws as Budget::Judge does.
  bool Judge(const Triangles& triangles);

  // Whether the layout is the one for the view and that revision.
  bool IsComplete(Revision revision) const;

  Layout& layout() { return layout_; }
  const Layout& layout() const { return layout_; }
  bool Wants(const ChunkKey& key) const { return wanted_.StateOf(key).in_view; }
  glm::dvec3 eye() const { return view_.eye; }

  // How many nodes it keeps for the sake of distance.
  std::size_t plain_nodes() const;

 private:
  void Apply();
  void Stride(Layout& layout, std::size_t max_splits, bool is_short) const;
  std::size_t SplitsThatFit(std::size_t refined) const;
  std::size_t RefiningNodes() const;

  const Afford afford_;
  View view_;
  Budget budget_;
  Budget::Settings settings_;
  WantedTree wanted_;
  Picker picker_;
  Picker::Question question_;
  KeySet picked_;
  Layout layout_;
  int steps_behind_ = 0;            // How many in a row have left splits by distance missing.
  std::size_t fitting_splits_ = 0;  // For refinement, by the last step that was judged.
  bool has_stepped_ = false;        // Since the settings last changed.
  bool awaits_picks_ = false;       // No trial of new settings would mean anything without them.
};

}  // namespace karst::inline lod
