#include "server/lod/picker.h"

#include <limits>
#include <utility>

namespace karst::inline lod {
namespace {

// Nodes to measure before other views get their turn.
constexpr int kEffortOfATurn = 48;
// Shares of the caps. The bar is set for the first, and lowered again below the second.
constexpr double kAimedLoad = 0.9;
constexpr double kLeastLoad = 0.7;
constexpr float kNoLimit = std::numeric_limits<float>::infinity();

}  // namespace

bool Picker::Work(const Question& question, const Snapshot& snapshot) {
  effort_ = 0;
  if (!search_) {
    if (!NoteEdits(snapshot) && IsCurrent(question)) return false;
    Begin(question, snapshot);
  }
  if (!Continue()) return false;
  Finish();
  return true;
}

bool Picker::Answers(const Question& question, Revision revision) const {
  return !search_ && revision_ >= revision && IsCurrent(question);
}

bool Picker::HasTerms(const Question& question) const {
  Question unmoved = question;
  unmoved.eye = question_.eye;
  unmoved.rules.radius = question_.rules.radius;
  return unmoved == question_;
}

// The nodes that a search leaves to their distance stay split while the eye moves this little.
bool Picker::IsCurrent(const Question& question) const {
  const double slack = (kHysteresis - 1) * question.rules.SplitDistance({.level = 1}) / 2;
  return HasTerms(question) && question.rules.radius == question_.rules.radius &&
         glm::distance(question.eye, question_.eye) <= slack;
}

bool Picker::IsSplitAnyway(const ChunkKey& key) const {
  return key.level > top_level_ ||
         key.box().DistanceTo(question_.eye) <
             std::min(question_.rules.SplitDistance(key), question_.rules.radius);
}

Picker::Known Picker::Learn(const Snapshot& snapshot, const ChunkKey& key, bool measures) {
  const Revision stamp = snapshot.brushes().LastChange(SightBoxOf(key));
  if (stamp == 0 || !measures) return {stamp != 0};
  ++effort_;
  return {true, sights_.Of(snapshot, key, stamp)};
}

// Returns whether they may have changed anything that the last search went by.
bool Picker::NoteEdits(const Snapshot& snapshot) {
  const Revision before = std::exchange(revision_, snapshot.revision());
  if (before == revision_ || known_.empty()) return false;
  const Changes changes = snapshot.brushes().ChangesAfter(before);
  bool differs = false;
  const auto note = [&](const auto& self, const ChunkKey& key) -> void {
    if (!changes.Touch(SightBoxOf(key))) return;
    const auto found = known_.find(key);
    if (found == known_.end()) return;
    Known& known = found->second;
    if (effort_ >= kEffortOfATurn) {
      known_.erase(found);
      differs = true;
    } else if (known.sight || !known.has_brushes) {
      const Known now = Learn(snapshot, key, known.sight.has_value());
      differs |= std::exchange(known, now) != now;
    }
    for (int i = 0; i < 8 && key.level > 1; ++i) self(self, key.Child(i));
  };
  const ChunkKey middle = ChunkKey::Containing(question_.eye, top_level_);
  for (int i = 0; i < 27; ++i) note(note, middle.Neighbour(WayOf(i)));
  return differs;
}

void Picker::Begin(const Question& question, const Snapshot& snapshot) {
  question_ = question;
  top_level_ = question.rules.TopLevel();
  search_.emplace(Search{snapshot, std::exchange(known_, {})});
  const ChunkKey middle = ChunkKey::Containing(question.eye, top_level_);
  for (int i = 0; i < 27 && question.max_splits > 0; ++i)
    Visit(middle.Neighbour(WayOf(i)), kNoLimit);
}

void Picker::Visit(const ChunkKey& key, float most_sight) {
  const double distance = key.box().DistanceTo(question_.eye);
  if (distance > question_.rules.radius || !question_.rules.MaySplit(key)) return;
  const bool measures = !IsSplitAnyway(key);
  auto earlier = search_->earlier.extract(key);
  const bool is_known =
      earlier && (!earlier.mapped().has_brushes || !measures || earlier.mapped().sight.has_value());
  Known& known = is_known ? known_.insert(std::move(earlier)).position->second
                          : known_[key] = Learn(search_->snapshot, key, measures);
  if (!known.has_brushes) return;
  if (!measures) {
    known.sight.reset();
    return search_->leads.push({kNoLimit, key, kNoLimit, false});
  }

  ++search_->measured;
  const auto lead = [&](float sight, double hysteresis, bool is_pick) {
    const double urgency = sight * question_.sight_scale * hysteresis / distance;
    if (urgency > 1) search_->leads.push({urgency, key, sight, is_pick});
  };
  // Hysteresis is for the eye's moves only, so that edits end as they would in a new view.
  const float own = std::min(known.sight->own, most_sight);
  const auto picked = picks_.find(key);
  lead(own, picked != picks_.end() && picked->second == own ? kHysteresis : 1, true);
  lead(std::min(known.sight->inside, most_sight), kHysteresis, false);
}

void Picker::CountSplit(const ChunkKey& key) {
  if (IsSplitAnyway(key) || !search_->splits.insert(key).second) return;
  ForEachSupport(key, [&](const ChunkKey& support) { CountSplit(support); });
}

// Returns true once there is nothing more to find, or a cap is passed.
bool Picker::Continue() {
  Search& search = *search_;
  while (!search.leads.empty() && (search.followed.empty() || search.followed.back().second <= 1)) {
    if (effort_ >= kEffortOfATurn) return false;
    const Lead lead = search.leads.top();
    search.leads.pop();
    if (lead.is_pick) CountSplit(lead.key);
    for (int i = 0; i < 8 && !lead.is_pick; ++i) Visit(lead.key.Child(i), lead.sight);
    search.followed.emplace_back(
        lead, std::max(static_cast<double>(search.splits.size()) / question_.max_splits,
                       static_cast<double>(search.measured) / question_.max_measured));
  }
  return true;
}

void Picker::Finish() {
  const auto& followed = search_->followed;
  double load = 0;
  for (const auto& [lead, load_so_far] : followed) {
    if (lead.urgency > bar_) load = load_so_far;
  }
  if (load > 1 || load < kLeastLoad) {
    const auto too_much =
        std::ranges::find_if(followed, [](const auto& entry) { return entry.second > kAimedLoad; });
    const bool all_fit = followed.empty() || followed.back().second <= 1;
    bar_ = all_fit ? 1 : too_much->first.urgency;
  }
  picks_.clear();
  for (const auto& [lead, load_so_far] : followed) {
    if (lead.is_pick && lead.urgency > bar_) picks_[lead.key] = lead.sight;
  }
  search_.reset();
}

}  // namespace karst::inline lod
