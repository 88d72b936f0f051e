#include "server/lod/wanted_tree.h"

namespace karst::inline lod {
namespace {

constexpr double kRimHysteresis = 1.1;
// A player's height and a predictor's look-ahead, and the way that the eye goes between two looks.
constexpr double kUnderfootCells = 12;
// Alarms ring this much early, which covers the rounding of the distance travelled.
constexpr double kEarly = 1e-3;

// Updates whether `distance` counts as within `limit`, and returns by how much it must change for
// that to change again. `kept` and `to_keep` are the hysteresis, now and from now on.
double Compare(double distance, double limit, double kept, double to_keep, bool& is_within) {
  is_within = distance < limit * (is_within ? kept : 1);
  return is_within ? limit * to_keep - distance : distance - limit;
}

}  // namespace

void WantedTree::Remember(KeySet in_view, KeySet split) {
  was_in_view_ = std::move(in_view);
  was_split_ = std::move(split);
}

void WantedTree::Look(glm::dvec3 eye, const LevelRules& rules) {
  travelled_ += glm::distance(eye, std::exchange(eye_, eye));
  const LevelRules old = std::exchange(rules_, rules);
  top_level_ = rules.TopLevel();

  std::vector<std::pair<ChunkKey, Node*>> due;
  while (!alarms_.empty() && (rules != old || alarms_.front().due <= travelled_)) {
    std::pop_heap(alarms_.begin(), alarms_.end());
    const Alarm alarm = alarms_.back();
    alarms_.pop_back();
    const auto found = nodes_.find(alarm.key);
    if (found == nodes_.end() || found->second.due != alarm.due) continue;
    found->second.due = -1;
    due.emplace_back(alarm.key, &found->second);
  }
  // A lower detail is meant to take effect at once.
  for (const auto& [key, node] : due)
    Test(key, *node, rules.detail == old.detail ? kHysteresis : 1);
  MoveRoots();
  Reconcile();
  Remember({}, {});
}

void WantedTree::Pick(const ChunkKey& key, bool is_picked) {
  Hold(key, kByPick, is_picked);
  Reconcile();
}

std::vector<ChunkKey> WantedTree::TakeChanged() {
  reconciled_ = 0;
  return std::exchange(changed_, {});
}

NodeState WantedTree::StateOf(const ChunkKey& key) const {
  const auto found = nodes_.find(key);
  if (found == nodes_.end()) return {};
  const Node& node = found->second;
  return {node.in_view, node.split(), node.holds[kByDistance] > 0, node.underfoot};
}

Splits WantedTree::splits() const {
  Splits sum;
  for (int level = 0; level <= top_level_; ++level) {
    sum.by_distance += splits_of_level_[level].by_distance;
    sum.refining += splits_of_level_[level].refining;
  }
  return sum;
}

void WantedTree::MoveRoots() {
  const ChunkKey root = ChunkKey::Containing(eye_, kMaxLevel);
  if (root == root_) return;
  for (int i = 0; i < 27 && root_; ++i) {
    const ChunkKey old = root_->Neighbour(WayOf(i));
    if (glm::any(glm::greaterThan(glm::abs(old.index - root.index), glm::ivec3(1)))) Untrack(old);
  }
  for (int i = 0; i < 27; ++i) Track(root.Neighbour(WayOf(i)));
  root_ = root;
}

void WantedTree::Track(const ChunkKey& key) {
  Node& node = nodes_[key];
  if (std::exchange(node.tracked, true)) return;
  if (!was_in_view_.empty()) {
    node.near = was_split_.contains(key);
    node.in_view = node.near || was_in_view_.contains(key);
    if (node.near) Hold(key, kByDistance, true);
    changed_.push_back(key);
  }
  Test(key, node, kHysteresis);
}

void WantedTree::Untrack(const ChunkKey& key) {
  Node& node = nodes_.at(key);
  node.tracked = node.in_view = node.underfoot = false;
  node.due = -1;
  if (std::exchange(node.near, false)) Hold(key, kByDistance, false);
  changed_.push_back(key);
}

void WantedTree::Test(const ChunkKey& key, Node& node, double hysteresis) {
  ++tests_;
  const Node old = node;
  const double reach_distance = ReachOf(key, rules_.mesher).DistanceTo(eye_);
  double slack = Compare(reach_distance, std::nextafter(rules_.radius, HUGE_VAL), kRimHysteresis,
                         kRimHysteresis, node.in_view);
  if (node.in_view && key.level <= top_level_ && rules_.MaySplit(key)) {
    slack = std::min(slack, Compare(key.box().DistanceTo(eye_), rules_.SplitDistance(key),
                                    hysteresis, kHysteresis, node.near));
  } else {
    node.near = node.in_view && key.level > top_level_;
  }
  if (key.level == 0) {
    slack = std::min(
        slack, Compare(reach_distance, kUnderfootCells, kHysteresis, kHysteresis, node.underfoot));
  }
  if (node.near != old.near) Hold(key, kByDistance, node.near);
  if (node.in_view != old.in_view || node.underfoot != old.underfoot) changed_.push_back(key);
  node.due = travelled_ + std::max(slack - kEarly, 0.0);
  alarms_.push_back({node.due, key});
  std::push_heap(alarms_.begin(), alarms_.end());
}

void WantedTree::Hold(const ChunkKey& key, Reason reason, bool holds) {
  Node& node = nodes_[key];
  if (holds ? node.holds[reason]++ > 0 : --node.holds[reason] > 0) return;
  const int change = holds ? 1 : -1;
  Splits& splits = splits_of_level_.at(key.level);
  if (reason == kByDistance) {
    splits.by_distance += change;
    if (node.holds[kByPick] > 0) splits.refining -= change;
  } else if (node.holds[kByDistance] == 0) {
    splits.refining += change;
  }
  changed_.push_back(key);
  ForEachSupport(key, [&](const ChunkKey& support) { Hold(support, reason, holds); });
}

// Opens and closes the nodes that have changed, which may change more.
void WantedTree::Reconcile() {
  while (reconciled_ < changed_.size()) {
    const ChunkKey key = changed_[reconciled_++];
    const auto found = nodes_.find(key);
    if (found == nodes_.end()) continue;
    Node& node = found->second;
    const bool open = node.in_view && node.split();
    if (std::exchange(node.open, open) != open) {
      for (int i = 0; i < 8; ++i) open ? Track(key.Child(i)) : Untrack(key.Child(i));
    }
    if (!node.tracked && !node.split()) nodes_.erase(key);
  }
  if (alarms_.size() <= 2 * nodes_.size()) return;
  alarms_.clear();
  for (const auto& [key, node] : nodes_) {
    if (node.tracked) alarms_.push_back({node.due, key});
  }
  std::make_heap(alarms_.begin(), alarms_.end());
}

}  // namespace karst::inline lod
