#include "server/game/errand.h"

#include "server/brush/geometry_messages.h"

namespace karst::inline game {
namespace {

constexpr std::uint64_t kTicksPerThought = 10;
constexpr int kThoughtsToDodge = 2;
constexpr int kThoughtsToGiveUp = 12;
// Ticks before it asks again for a way that was not found; and if things have changed.
constexpr std::uint64_t kLongWait = 600;
constexpr std::uint64_t kShortWait = 60;
constexpr double kGapToLeader = 1.2;  // Metres between the capsules.

double LengthOf(std::span<const Metres> way) {
  double length = 0;
  for (std::size_t i = 1; i < way.size(); ++i) length += glm::distance(way[i - 1], way[i]);
  return length;
}

double DistanceToLeg(Metres point, Metres from, Metres to) {
  const double along =
      glm::dot(point - from, to - from) / std::max(glm::dot(to - from, to - from), 1e-9);
  return glm::distance(point, glm::mix(from, to, std::clamp(along, 0.0, 1.0)));
}

}  // namespace

// From one thought to the next.
double Errand::stride() const { return rules_.walk_speed * kTicksPerThought * rules::kTickSeconds; }

glm::dvec3 Errand::LevelWay(Metres from, Metres to) const {
  const glm::dvec3 up = rules_.vertical.UpAt(from);
  return to - from - up * glm::dot(to - from, up);
}

bool Errand::IsUndermined(const Snapshot& terrain) {
  const Revision since = std::exchange(checked_, terrain.revision());
  const double cell_size = terrain.definition().cell_size;
  for (std::size_t i = 1; i < points_.size() && since != checked_; ++i) {
    const Aabb leg = Aabb{points_[i], points_[i]}.Swept(points_[i - 1] - points_[i]);
    const Aabb room = leg.Swept(rules_.vertical.UpAt(points_[i]) * rules_.player_height)
                          .Grown(rules_.player_radius + cell_size);
    const Aabb cells{room.min / cell_size, room.max / cell_size};
    if (std::max(terrain.brushes().LastChange(cells), terrain.object_edits().LastChange(cells)) >
        since)
      return true;
  }
  return false;
}

bool Errand::IsSafeAhead(Metres feet, const Simulation& simulation) const {
  const glm::dvec3 up = rules_.vertical.UpAt(feet);
  const glm::dvec3 way = LevelWay(feet, *target_);
  const double length = glm::length(way);
  if (length == 0) return false;
  // It may leave deep water, but not go in.
  if (rules_.DepthAt(feet) > rules_.floating_depth()) return true;
  return std::ranges::all_of(std::array{0.5, 1.0}, [&](double share) {
    const double far = share * std::min(stride() + 2 * rules_.player_radius, length);
    const Metres ahead = feet + way * (far / length);
    const double fall = rules_.step_height + far * std::tan(rules_.max_slope);
    const double drop = std::min(fall, rules_.floating_depth() - rules_.DepthAt(ahead));
    return simulation.HasGroundBetween(ahead + up * fall, ahead - up * drop);
  });
}

void Errand::LoseTheWay() {
  points_.clear();
  patience_ = 0;
  thoughts_stuck_ = 0;
}

// It has gone on since the search began, so it joins the way where that is nearest.
void Errand::TakeRoute(Metres feet) {
  const std::shared_ptr<Route> route = std::exchange(coming_, nullptr);
  points_ = route->points.size() > 1 ? route->points : std::vector<Metres>();
  leads_to_ = route->to;
  checked_ = route->revision;
  patience_ = kLongWait;
  found_length_ = LengthOf(points_);
  if (points_.empty()) return;
  thoughts_stuck_ = 0;
  std::size_t nearest = 1;
  const auto distance = [&](std::size_t i) {
    return DistanceToLeg(feet, points_[i - 1], points_[i]);
  };
  for (std::size_t i = 2; i < points_.size(); ++i) {
    if (distance(i) < distance(nearest)) nearest = i;
  }
  points_.erase(points_.begin(), points_.begin() + static_cast<std::ptrdiff_t>(nearest) - 1);
}

void Errand::FollowTrail(Metres feet) {
  constexpr double kShortestStep = 0.75;
  constexpr double kLongestStep = 4;
  constexpr double kDetour = 10;
  if (points_.empty() && asked_at_) return;
  const Metres end = points_.empty() ? feet : leads_to_;
  const double step = glm::length(LevelWay(end, *target_));
  const double rise = std::abs(glm::dot(*target_ - end, rules_.vertical.UpAt(end)));
  if (step < kShortestStep || step > kLongestStep + rules_.player_radius ||
      rise > rules_.step_height + step ||
      LengthOf(points_) > found_length_ + glm::distance(feet, *target_) + kDetour)
    return;
  if (points_.empty()) points_ = {feet};
  points_.push_back(leads_to_ = *target_);
}

void Errand::AskIfDue(Metres feet, const Senses& senses) {
  if (coming_) return senses.guide.Revise(*coming_, feet, *target_);
  const std::uint64_t tick = senses.simulation.tick();
  const bool has_strayed =
      glm::distance(*target_, leads_to_) > std::max(glm::distance(*target_, feet) / 4, 1.0);
  if (has_strayed || may_go_straight_) patience_ = std::min(patience_, kShortWait);
  if ((!points_.empty() && !has_strayed) || (asked_at_ && tick < *asked_at_ + patience_)) return;
  coming_ = senses.guide.Find(rules_, feet, *target_);
  asked_at_ = tick;
}

void Errand::Think(Metres feet, const Senses& senses) {
  target_ = goal_.has_place() ? FromProto(goal_.place()) : senses.players.Of(goal_.follow());
  const double distance = target_ ? glm::distance(*target_, feet) : 0;
  const double closest =
      rules_.player_radius + senses.terrain.definition().physics.player_radius + kGapToLeader;
  if (goal_.has_follow() && (distance < closest || distance > rules_.interest_radius)) {
    *this = Errand(goal_, rules_);
    return;
  }

  const bool has_moved = glm::distance(std::exchange(was_at_, feet), feet) > stride() / 4;
  if (has_moved) thoughts_stuck_ = 0;
  if (!has_moved && (!points_.empty() || may_go_straight_)) ++thoughts_stuck_;
  // Somebody else may be standing on the very place.
  if (goal_.has_place() && thoughts_stuck_ > kThoughtsToDodge && !points_.empty() &&
      glm::distance(points_.back(), feet) < 3 * rules_.player_radius + 1)
    has_arrived_ = true;

  if (coming_ && coming_->is_done) TakeRoute(feet);
  if (checked_ != senses.terrain.revision()) patience_ = std::min(patience_, kShortWait);
  if (IsUndermined(senses.terrain) || (!points_.empty() && thoughts_stuck_ > kThoughtsToGiveUp)) {
    LoseTheWay();
  } else if (goal_.has_follow()) {
    FollowTrail(feet);
  }
  const bool is_thwarted = thoughts_stuck_ > kThoughtsToDodge + 1 &&
                           (senses.simulation.tick() / kTicksPerThought) % kThoughtsToGiveUp != 0;
  may_go_straight_ = points_.empty() && !is_thwarted && IsSafeAhead(feet, senses.simulation);
  AskIfDue(feet, senses);
}

glm::dvec3 Errand::Steer(const PlayerState& self, const Senses& senses) {
  const std::uint64_t tick = senses.simulation.tick();
  if (self.held) return {};
  if ((tick + self.id) % kTicksPerThought == 0) Think(self.feet, senses);
  if (!target_ || has_arrived_) return {};
  const double reached =
      std::max(0.75 * rules_.player_radius, rules_.walk_speed * rules::kTickSeconds);
  const auto is_over = [&](Metres point) {
    return glm::length(LevelWay(self.feet, point)) < reached;
  };
  const auto is_at = [&](Metres point) {
    return glm::distance(self.feet, point) < reached + rules_.player_height + 1;
  };
  while (!points_.empty() && is_over(points_[1])) {
    if (!is_at(points_[1])) {
      LoseTheWay();  // It has fallen off.
    } else if (points_.erase(points_.begin()); points_.size() == 1) {
      has_arrived_ = goal_.has_place();
      LoseTheWay();
    }
  }
  if (points_.empty() && is_over(*target_)) has_arrived_ |= goal_.has_place() && is_at(*target_);
  if (points_.empty() && (!may_go_straight_ || is_over(*target_))) return {};

  if (!points_.empty()) points_[0] = self.feet;
  const glm::dvec3 way =
      glm::normalize(LevelWay(self.feet, points_.empty() ? *target_ : points_[1]));
  // Paths know nothing of other walkers or of props. All keep to one side, so two who meet pass.
  if (thoughts_stuck_ >= kThoughtsToDodge) dodge_until_ = tick + 2 * kTicksPerThought;
  if (tick >= dodge_until_ || points_.empty()) return way;
  return glm::normalize(glm::cross(way, rules_.vertical.UpAt(self.feet)) + 0.3 * way);
}

}  // namespace karst::inline game
