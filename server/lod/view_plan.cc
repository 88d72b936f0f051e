#include "server/lod/view_plan.h"

namespace karst::inline lod {
namespace {

// The tree is looked at again only when the eye has moved this many cells.
constexpr double kEyeSlack = 4;
// For each split that the cap allows. A town needs about three.
constexpr std::size_t kMeasuredForASplit = 8;
// Its children, and what the search keeps.
constexpr std::size_t kNodesOfASplit = 12;

}  // namespace

void ViewPlan::Remember(const std::vector<ChunkKey>& shown) {
  KeySet split;
  for (ChunkKey key : shown) {
    // A true layout has far fewer splits than leaves, apart from the chains down from the roots.
    if (split.size() > shown.size() + 27 * kMaxLevel) break;
    while (key.level < kMaxLevel && split.insert(key.Parent()).second) key = key.Parent();
  }
  wanted_.Remember(KeySet(shown.begin(), shown.end()), std::move(split));
}

void ViewPlan::SetView(const View& view) {
  const double radius = view.radius + kEyeSlack;
  const bool has_new_terms =
      view.detail != view_.detail || view.max_triangles != view_.max_triangles;
  if (!has_new_terms && radius == view_.radius && glm::distance(view.eye, view_.eye) <= kEyeSlack)
    return;
  view_ = {view.eye, radius, view.detail, view.max_triangles};
  budget_.SetView(view_);
  Apply();
  if (!has_new_terms) return;
  has_stepped_ = false;
  awaits_picks_ = (view.max_triangles != 0 || !picked_.empty()) && !HasThought(0);
}

void ViewPlan::Apply() {
  settings_ = budget_.settings();
  wanted_.Look(view_.eye, settings_.rules);
  layout_.Follow(wanted_);
  question_ = {view_.eye, settings_.rules, view_.detail / kDefaultDetail,
               settings_.max_refining_splits,
               kMeasuredForASplit * MaxRefiningSplitsAt(view_.detail)};
}

void ViewPlan::Think(const Snapshot& snapshot) {
  awaits_picks_ = awaits_picks_ && !HasThought(0);
  if (HasThought(snapshot.revision())) return;
  question_.max_splits = settings_.max_refining_splits;
  while (question_.max_splits > 0 && !afford_(question_.max_splits * kNodesOfASplit))
    question_.max_splits /= 2;
  if (picker_.Work(question_, snapshot)) {
    for (const auto& [key, sight] : picker_.picks()) {
      if (picked_.insert(key).second) wanted_.Pick(key, true);
    }
    std::erase_if(picked_, [&](const ChunkKey& key) {
      if (picker_.picks().contains(key)) return false;
      wanted_.Pick(key, false);
      return true;
    });
    layout_.Follow(wanted_);
    awaits_picks_ = awaits_picks_ && !picker_.HasTerms(question_);
  }
  awaits_picks_ = awaits_picks_ && !HasThought(0);
  afford_(RefiningNodes());
}

bool ViewPlan::CanStep() const {
  return !awaits_picks_ &&
         (!has_stepped_ || !layout_.HasReached(settings_.grade) || !layout_.touched().empty());
}

// Each layout that is shown on the way has chunks and seams that the last one lacks: nearly half as
// many as a level has. So the first stride is short, for a quick picture, and the others are long.
// A budget must count the triangles of every level, to see an excess coming. Refinement has a cap
// on triangles too, so it goes only as far as the splits so far promise to fit.
void ViewPlan::Stride(Layout& layout, std::size_t max_splits, bool is_short) const {
  constexpr int kFirstStride = 3;
  constexpr int kLongStride = 12;
  const int stride = steps_behind_ == 0 && fitting_splits_ == 0 ? kFirstStride : kLongStride;
  int left = view_.max_triangles != 0 || max_splits == 0 || is_short ? 1 : stride;
  const std::size_t missing = layout.missing().refining;
  const std::size_t held_back = missing - std::min(missing, fitting_splits_);
  const auto goes_on = [&] {
    return layout.missing().by_distance > 0 ||
           (fitting_splits_ > 0 && layout.missing().refining > held_back);
  };
  do {
    layout.Step(wanted_, settings_.grade, max_splits);
  } while (--left > 0 && goes_on());
}

void ViewPlan::Step(std::size_t max_splits, bool is_short) {
  Stride(layout_, max_splits, is_short);
  has_stepped_ = !awaits_picks_;
  fitting_splits_ = 0;
  if (max_splits > 0) steps_behind_ = layout_.missing().by_distance > 0 ? steps_behind_ + 1 : 0;
}

std::vector<Leaf> ViewPlan::Foresee(std::size_t max_splits) const {
  if (layout_.missing().by_distance + layout_.missing().refining == 0) return {};
  Layout next = layout_;
  next.touched().clear();
  Stride(next, max_splits, /*is_short=*/false);
  std::vector<Leaf> leaves;
  for (const ChunkKey& key : next.touched()) {
    const std::optional<Leaf> leaf = next.LeafAt(key);
    if (leaf && leaf != layout_.LeafAt(key)) leaves.push_back(*leaf);
  }
  return leaves;
}

bool ViewPlan::Judge(const Triangles& triangles) {
  if (!has_stepped_) return true;
  const bool fits = budget_.Judge(
      {triangles, wanted_.splits(), layout_.missing(), IsComplete(0), picker_.is_capped()});
  if (!fits || budget_.settings() != settings_) {
    Apply();
    has_stepped_ = false;
    awaits_picks_ = !HasThought(0);
  } else if (layout_.missing().by_distance == 0) {
    fitting_splits_ = SplitsThatFit(triangles.refined);
  }
  return fits;
}

// The coarsest splits come first, and bring the most triangles, so the rest are tried at once even
// if they seem a few too many. Otherwise it nears the cap with care, since passing it wastes work.
std::size_t ViewPlan::SplitsThatFit(std::size_t refined) const {
  const std::size_t missing = layout_.missing().refining;
  if (refined == 0 || wanted_.splits().refining <= missing) return 0;
  const double each = static_cast<double>(refined) / (wanted_.splits().refining - missing);
  const double cap = MaxRefinedTrianglesAt(view_.detail);
  if (refined + each * missing < 1.25 * cap) return missing;
  return static_cast<std::size_t>(std::max(0.75 * cap - refined, 0.0) / each);
}

bool ViewPlan::IsComplete(Revision revision) const {
  return has_stepped_ && layout_.HasReached(settings_.grade) && HasThought(revision);
}

std::size_t ViewPlan::RefiningNodes() const {
  return 8 * wanted_.splits().refining + picker_.size() / 4;
}

std::size_t ViewPlan::plain_nodes() const {
  return wanted_.size() - std::min(wanted_.size(), 8 * wanted_.splits().refining);
}

}  // namespace karst::inline lod
