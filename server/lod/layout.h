// The chunks that make up a view, on their way to those that it wants.
//
// Unions and intersections of balanced trees are balanced. So a layout can take over all merges at
// once, and any splits whose supports it has, and each step on the way is free of cracks.
#pragma once

#include "server/lod/wanted_tree.h"

namespace karst::inline lod {

struct Leaf {
  ChunkSpec spec;
  bool is_refined = false;  // Finer than its distance alone would have it.

  bool operator==(const Leaf&) const = default;
};

class Layout {
 public:
  explicit Layout(MesherKind mesher) : mesher_(mesher) {}

  // Learns of the changes in `wanted`. Call it after they are made, and before any of the rest.
  void Follow(WantedTree& wanted);

  // One step towards `wanted`: all merges, and up to `max_splits` splits of present leaves. Those
  // by distance go first, and among equals the coarsest and nearest. Leaves get `grade`,
  // unless they are refined or underfoot.
  void Step(const WantedTree& wanted, int grade, std::size_t max_splits);

  bool HasReached(int grade) const { return behind_.empty() && grade == grade_; }
  std::size_t backlog() const { return behind_.size(); }  // A step's work grows with it.
  Splits missing() const { return missing_; }             // After the last step.

  std::optional<Leaf> LeafAt(const ChunkKey& key) const;

  // The keys for which steps may have changed LeafAt. It is for the caller to clear.
  KeySet& touched() { return touched_; }
  const KeySet& touched() const { return touched_; }

 private:
  NodeState StateOf(const ChunkKey& key) const;
  bool IsSplit(const ChunkKey& key) const { return StateOf(key).split; }
  std::uint64_t SeamsOf(const ChunkKey& key) const;
  void Set(const ChunkKey& key, NodeState state);
  void TouchAround(const ChunkKey& key);

  MesherKind mesher_;
  int grade_ = 0;
  std::unordered_map<ChunkKey, NodeState> nodes_;
  KeySet behind_;  // Those whose state is not the wanted one.
  Splits missing_;
  KeySet touched_;
};

// All the chunks of a view by distance alone, the coarsest first.
std::vector<ChunkSpec> ChunksByDistance(const View& view, MesherKind mesher);

}  // namespace karst::inline lod
