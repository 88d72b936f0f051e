// Picks the nodes that a view splits for what is built in them.
//
// A node's urgency is its sight over its distance, and above 1 it is worth splitting. A best-first
// search finds such nodes in order, so it can stop at a cap. When the cap binds, the view takes
// those above a bar, which is set with room to spare and seldom moves: one more house then changes
// only the chunks around it.
#pragma once

#include <optional>
#include <queue>

#include "server/lod/sight.h"
#include "server/lod/view.h"

namespace karst::inline lod {

// For one thread at a time.
class Picker {
 public:
  // Each with the sight for which it was picked.
  using Picks = std::unordered_map<ChunkKey, float>;

  struct Question {
    glm::dvec3 eye{0};
    LevelRules rules;
    double sight_scale = 1;
    std::size_t max_splits = 0;    // That the picks need, with their supports.
    std::size_t max_measured = 0;  // Nodes.

    bool operator==(const Question&) const = default;
  };

  explicit Picker(SightCache& sights) : sights_(sights) {}

  // Does a bounded amount of work. A search that has begun goes on with the question and the
  // snapshot that it began with. Returns true if one has just ended, so that picks may differ.
  bool Work(const Question& question, const Snapshot& snapshot);

  // Whether picks() answers this question, for this revision or a later one.
  bool Answers(const Question& question, Revision revision) const;

  // Whether the last search began with this question, wherever the eye and the rim were.
  bool HasTerms(const Question& question) const;

  const Picks& picks() const { return picks_; }
  bool is_capped() const { return bar_ > 1; }
  std::size_t size() const { return known_.size(); }

 private:
  struct Known {
    bool has_brushes = false;
    std::optional<Sight> sight;  // Unless its distance alone splits it.

    bool operator==(const Known&) const = default;
  };

  // A node to pick, or one to look into.
  struct Lead {
    double urgency;
    ChunkKey key;
    float sight;
    bool is_pick;

    bool operator<(const Lead& other) const { return urgency < other.urgency; }
  };

  struct Search {
    Snapshot snapshot;
    std::unordered_map<ChunkKey, Known> earlier;
    std::priority_queue<Lead> leads;
    std::vector<std::pair<Lead, double>> followed;  // Each with the share of the caps used so far.
    KeySet splits;
    std::size_t measured = 0;
  };

  bool IsCurrent(const Question& question) const;
  bool IsSplitAnyway(const ChunkKey& key) const;
  Known Learn(const Snapshot& snapshot, const ChunkKey& key, bool measures);
  bool NoteEdits(const Snapshot& snapshot);
  void Begin(const Question& question, const Snapshot& snapshot);
  void Visit(const ChunkKey& key, float most_sight);
  void CountSplit(const ChunkKey& key);
  bool Continue();
  void Finish();

  SightCache& sights_;
  Question question_;
  int top_level_ = 0;
  Revision revision_ = 0;                      // Of `known_`.
  std::unordered_map<ChunkKey, Known> known_;  // The nodes that the last search came to.
  std::optional<Search> search_;
  int effort_ = 0;  // Nodes measured in this call of Work.
  double bar_ = 1;
  Picks picks_;
};

}  // namespace karst::inline lod
