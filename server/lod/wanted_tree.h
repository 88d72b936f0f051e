// The octree that a view wants: nodes are split because the eye is near, because they were picked
// for what is built in them, or to support those. A tree in which every split node has its supports
// is balanced: chunks that touch differ by at most one level.
//
// It is kept up to date, never rebuilt. Each node notes how far the eye can travel before its state
// might change, and is not looked at again until the eye has gone that far.
#pragma once

#include <array>
#include <optional>
#include <unordered_map>
#include <utility>
#include <vector>

#include "server/lod/view.h"

namespace karst::inline lod {

struct NodeState {
  bool in_view = false;
  bool split = false;
  bool by_distance = false;  // It would be split with nothing picked.
  bool underfoot = false;    // Of level 0, and so near that a player at the eye may touch it.

  bool operator==(const NodeState&) const = default;
};

// Counts of split nodes.
struct Splits {
  std::size_t by_distance = 0;
  std::size_t refining = 0;  // The others.
};

class WantedTree {
 public:
  // Has the first Look treat these nodes as in view, and as split, for the sake of hysteresis.
  void Remember(KeySet in_view, KeySet split);

  void Look(glm::dvec3 eye, const LevelRules& rules);

  // Splits `key` whatever its distance, or no longer does. Calls must alternate for each key.
  void Pick(const ChunkKey& key, bool is_picked);

  // The nodes whose state may have changed since the last call, some more than once.
  std::vector<ChunkKey> TakeChanged();

  NodeState StateOf(const ChunkKey& key) const;
  glm::dvec3 eye() const { return eye_; }
  int top_level() const { return top_level_; }
  Splits splits() const;  // At the top level and below.
  std::size_t size() const { return nodes_.size(); }
  std::uint64_t tests() const { return tests_; }  // Of a node's distance, so far.

 private:
  enum Reason { kByDistance, kByPick };

  struct Node {
    std::array<std::uint8_t, 2> holds{};  // For each reason: its own, and those that it supports.
    bool tracked = false;                 // It is a root, or its parent is open.
    bool open = false;                    // In view and split, so that its children are tracked.
    bool in_view = false;
    bool near = false;
    bool underfoot = false;
    double due = -1;  // The reading of `travelled_` at which to test it again.

    bool split() const { return holds[kByDistance] + holds[kByPick] > 0; }
  };

  struct Alarm {
    double due;
    ChunkKey key;

    bool operator<(const Alarm& other) const { return due > other.due; }
  };

  void MoveRoots();
  void Track(const ChunkKey& key);
  void Untrack(const ChunkKey& key);
  void Test(const ChunkKey& key, Node& node, double hysteresis);
  void Hold(const ChunkKey& key, Reason reason, bool holds);
  void Reconcile();

  LevelRules rules_;
  int top_level_ = 0;
  glm::dvec3 eye_{0};
  double travelled_ = 0;
  std::optional<ChunkKey> root_;  // The middle one of 27.
  std::unordered_map<ChunkKey, Node> nodes_;
  std::vector<Alarm> alarms_;  // A heap. One that differs from its node's `due` is void.
  std::vector<ChunkKey> changed_;
  std::size_t reconciled_ = 0;  // Of those.
  std::array<Splits, kMaxLevel + 1> splits_of_level_;
  std::uint64_t tests_ = 0;
  KeySet was_in_view_, was_split_;
};

}  // namespace karst::inline lod
