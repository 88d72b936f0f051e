#include "server/lod/budget.h"

#include <fmt/format.h>

#include <stdexcept>

namespace karst::inline lod {
namespace {

constexpr std::size_t kLeastBudgetOfALevel = 1000;
// At the default detail. Like the rest of a view, they grow with its square.
constexpr double kMaxRefiningSplits = 1024;
constexpr double kMaxRefinedTriangles = 1'000'000;
constexpr double kRefinedShareOfABudget = 0.5;

constexpr double kRatioOfARung = 1.25;
constexpr int kGentleGrades = 8;  // Up to a third of a cell.
constexpr int kHarshGrades = 4;
constexpr int kRungsOfRefinement = 3;
constexpr double kDetailOfARung = 0.84;
constexpr double kLeastDetail = 0.75;  // The tree's balance alone gives about this much.

// First guesses, from the default world.
constexpr double kTrianglesOfALevel = 200'000;
constexpr double kTrianglesOfASplit = 200;

// Shares of a limit. New settings must leave room, so that the next edit does not upset them.
constexpr double kShareForNewSettings = 0.96;
constexpr double kShareWorthRelaxing = 0.8;
// Failures are forgotten when the same settings give this share of the triangles that they did.
constexpr double kShareOfSimplerTerrain = 0.75;

double ScaleOf(double detail) { return std::pow(detail / kDefaultDetail, 2); }
double RungsFor(double ratio) { return std::log(ratio) / std::log(kRatioOfARung); }

int LevelsOf(double radius) { return LevelRules{.radius = radius}.TopLevel() + 1; }

int RungsOfDetail(double detail) {
  return static_cast<int>(std::ceil(std::log(kLeastDetail / detail) / std::log(kDetailOfARung)));
}

// By how much triangles will grow, if each missing split brings as many as the others.
double GrowthOf(std::size_t wanted, std::size_t missing) {
  return wanted > missing ? static_cast<double>(wanted) / (wanted - missing) : 1;
}

}  // namespace

std::size_t LeastBudgetFor(double radius) { return kLeastBudgetOfALevel * LevelsOf(radius); }

std::size_t MaxRefiningSplitsAt(double detail) {
  return static_cast<std::size_t>(kMaxRefiningSplits * ScaleOf(detail));
}

std::size_t MaxRefinedTrianglesAt(double detail) {
  return static_cast<std::size_t>(kMaxRefinedTriangles * ScaleOf(detail));
}

void Budget::SetView(const View& view) {
  const View old = std::exchange(view_, view);
  if (old.radius > 0 && view.max_triangles == old.max_triangles && view.detail == old.detail) {
    rung_ = std::min(rung_, LastRung());
    return;
  }
  const double guess = kTrianglesOfALevel * ScaleOf(view.detail) * LevelsOf(view.radius);
  const double rungs = view.max_triangles == 0 ? 0 : RungsFor(guess / view.max_triangles);
  rung_ = std::clamp(static_cast<int>(rungs), 0, LastRung());
  max_splits_ = MaxRefiningSplitsAt(view.detail);
  if (view.max_triangles != 0) {
    max_splits_ = std::min(
        max_splits_,
        static_cast<std::size_t>(kRefinedShareOfABudget * view.max_triangles / kTrianglesOfASplit));
  }
  ForgetFailures();
  settled_.reset();
}

Budget::Settings Budget::settings() const {
  const Rung rung = RungAt(rung_);
  return {rung.rules, rung.grade, rung.max_refined == 0 ? 0 : max_splits_};
}

Budget::Rung Budget::RungAt(int rung) const {
  // The ladder has stages, and each takes its share of the rungs.
  const auto take = [&](int most) {
    const int taken = std::min(rung, most);
    rung -= taken;
    return taken;
  };
  Rung result{{mesher_, view_.radius}, take(kGentleGrades)};
  result.rules.detail = view_.detail * std::pow(kDetailOfARung, take(RungsOfDetail(view_.detail)));
  result.grade += take(kHarshGrades);
  const double kept = 1 - take(kRungsOfRefinement) / double{kRungsOfRefinement};
  result.rules.finest_level = rung;
  if (!result.rules.has_levels()) return result;
  result.max_refined = MaxRefinedTrianglesAt(view_.detail);
  if (view_.max_triangles != 0) {
    const double share = kept * kRefinedShareOfABudget;
    result.max_refined =
        std::min(result.max_refined, static_cast<std::size_t>(share * view_.max_triangles));
  }
  return result;
}

int Budget::LastRung() const {
  return kGentleGrades + RungsOfDetail(view_.detail) + kHarshGrades + kRungsOfRefinement +
         LevelsOf(view_.radius) - 1;
}

bool Budget::Judge(const Trial& trial) {
  const auto [all, refined] = trial.triangles;
  const double share = settled_ ? 1 : kShareForNewSettings;
  const double max_refined = share * RungAt(rung_).max_refined;
  const double max_all = (rung_ == LastRung() ? 1 : share) * view_.max_triangles;
  const double all_refined = refined * GrowthOf(trial.wanted.refining, trial.missing.refining);
  if (refined > max_refined) {
    const std::size_t used = std::min(max_splits_, trial.wanted.refining);
    max_splits_ = static_cast<std::size_t>(used * kShareForNewSettings * max_refined / all_refined);
    splits_were_cut_ = true;
  } else if (view_.max_triangles != 0 && all > max_all) {
    const double all_plain =
        (all - refined) * GrowthOf(trial.wanted.by_distance, trial.missing.by_distance);
    Descend((all_plain + std::min(all_refined, max_refined)) / max_all, all);
  } else {
    if (trial.is_complete) Relax(trial);
    return true;
  }
  settled_.reset();
  return false;
}

void Budget::Descend(double excess, std::size_t triangles) {
  if (rung_ == LastRung()) {
    throw std::invalid_argument(fmt::format(
        "view.max_triangles is {}, but even the coarsest terrain within view.radius has {}",
        view_.max_triangles, triangles));
  }
  too_fine_ = rung_;
  const int limit = fine_enough_ > rung_ ? std::min(fine_enough_, LastRung()) : LastRung();
  rung_ = std::clamp(rung_ + static_cast<int>(std::round(RungsFor(excess))), rung_ + 1, limit);
}

void Budget::Relax(const Trial& trial) {
  const auto [all, refined] = trial.triangles;
  if (settled_ && (all < kShareOfSimplerTerrain * settled_->all ||
                   refined < kShareOfSimplerTerrain * settled_->refined)) {
    ForgetFailures();
    settled_.reset();
  }
  const Settings before = settings();
  const double max_refined = RungAt(rung_).max_refined;
  if ((trial.is_capped || max_splits_ == 0) && !splits_were_cut_ &&
      refined < kShareWorthRelaxing * kShareWorthRelaxing * max_refined) {
    const double growth = std::min(kShareWorthRelaxing * max_refined / (refined + 1), 4.0);
    max_splits_ = std::min(static_cast<std::size_t>((max_splits_ + 1) * growth),
                           MaxRefiningSplitsAt(view_.detail));
  }
  if (settings() == before && rung_ - 1 > too_fine_ &&
      all < kShareWorthRelaxing * view_.max_triangles) {
    const double room = kShareForNewSettings * view_.max_triangles / (all + 1);
    fine_enough_ = rung_;
    rung_ = std::clamp(rung_ - static_cast<int>(RungsFor(room)), too_fine_ + 1, rung_ - 1);
  }
  if (settings() != before) {
    settled_.reset();
  } else if (!settled_) {
    settled_ = trial.triangles;
  }
}

void Budget::ForgetFailures() {
  too_fine_ = -1;
  fine_enough_ = 0;
  splits_were_cut_ = false;
}

}  // namespace karst::inline lod
