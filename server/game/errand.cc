#include "server/game/errand.h"

#include "server/brush/geometry_messages.h"

namespace karst::inline game {
namespace {

constexpr int kTicksPerThought = 10;
constexpr int kThoughtsToDodge = 2;
constexpr int kThoughtsToGiveUp = 12;
constexpr double kGapToLeader = 1.2;  // Metres between the capsules.

double LengthOf(std::span<const Metres> way) {
  double length = 0;
  for (std::size_t i = 1; i < way.size(); ++i) length += glm::distance(way[i - 1], way[i]);
  return length;
}

}  // namespace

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

void Errand::FollowTrail(Metres feet) {
  constexpr double kLongestStep = 4;
  constexpr double kShortestStep = 0.75;
  constexpr double kDetour = 10;
  const Metres end = has_asked_ ? asked_for_ : feet;
  const double step = glm::length(LevelWay(end, *target_));
  const double rise =
      std::sqrt(std::max(glm::dot(*target_ - end, *target_ - end) - step * step, 0.0));
  if (coming_ || (has_asked_ && points_.empty()) || step < kShortestStep ||
      step > kLongestStep + rules_.player_radius || rise > rules_.step_height + step)
    return;
  if (LengthOf(points_) > found_length_ + glm::distance(feet, *target_) + kDetour) return;
  if (points_.empty()) points_ = {feet};
  points_.push_back(asked_for_ = *target_);
  has_asked_ = true;
}

void Errand::Think(const PlayerState& self, const Senses& senses) {
  target_ = goal_.has_place() ? FromProto(goal_.place()) : senses.players.Of(goal_.follow());
  const double distance = target_ ? glm::distance(*target_, self.feet) : 0;
  const double closest =
      rules_.player_radius + senses.terrain.definition().physics.player_radius + kGapToLeader;
  if (goal_.has_follow() && (distance < closest || distance > rules_.interest_radius)) {
    *this = Errand(goal_, rules_);
    return;
  }

  const double stride = rules_.walk_speed * kTicksPerThought * rules::kTickSeconds;
  const double progress = glm::distance(std::exchange(was_at_, self.feet), self.feet);
  thoughts_stuck_ = points_.size() > 1 && progress < stride / 4 ? thoughts_stuck_ + 1 : 0;
  // Somebody else may be standing on the very place.
  if (goal_.has_place() && thoughts_stuck_ > kThoughtsToDodge &&
      glm::distance(points_.back(), self.feet) < 3 * rules_.player_radius + 1)
    has_arrived_ = true;

  if (coming_ && coming_->is_done) {
    points_ = coming_->points;
    found_length_ = LengthOf(points_);
    checked_ = std::exchange(coming_, nullptr)->revision;
    // It may have gone on along the old way meanwhile.
    while (points_.size() > 2 &&
           glm::distance(self.feet, points_[1]) < glm::distance(points_[0], points_[1]) / 4)
      points_.erase(points_.begin());
  }
  const bool ground_is_new = checked_ != senses.terrain.revision();
  const bool is_lost = IsUndermined(senses.terrain) || thoughts_stuck_ > kThoughtsToGiveUp;
  if (is_lost) points_.clear();
  if (goal_.has_follow() && !is_lost) FollowTrail(self.feet);

  const std::uint64_t waited = senses.tick - asked_at_;
  wants_retry_ = points_.size() < 2 && (wants_retry_ || ground_is_new);
  const bool is_due =
      !has_asked_ || is_lost || glm::distance(*target_, asked_for_) > std::max(distance / 4, 1.0) ||
      (points_.size() < 2 && waited > (wants_retry_ ? 1 : 10) * std::uint64_t{rules::kTickRate});
  if (coming_ || !is_due) return;
  coming_ = senses.guide.Find(rules_, self.feet, asked_for_ = *target_);
  asked_at_ = senses.tick;
  has_asked_ = true;
  wants_retry_ = false;
}

glm::dvec3 Errand::Steer(const PlayerState& self, const Senses& senses) {
  if (self.held) return {};
  if ((senses.tick + self.id) % kTicksPerThought == 0) Think(self, senses);
  if (!target_ || has_arrived_) return {};
  const double reached =
      std::max(0.75 * rules_.player_radius, rules_.walk_speed * rules::kTickSeconds);
  while (points_.size() > 1 && glm::length(LevelWay(self.feet, points_[1])) < reached) {
    // One who has fallen off its way is not there yet.
    if (glm::distance(self.feet, points_[1]) > reached + rules_.player_height + 1 &&
        !rules_.vertical.center) {
      points_.clear();
      asked_at_ = 0;
      wants_retry_ = true;
      return {};
    }
    points_.erase(points_.begin());
    has_arrived_ = points_.size() == 1 && goal_.has_place();
  }
  if (points_.size() < 2) return {};
  points_[0] = self.feet;
  const glm::dvec3 way = glm::normalize(LevelWay(self.feet, points_[1]));
  // Paths know nothing of other walkers or of props. All keep to one side, so two who meet pass.
  if (thoughts_stuck_ >= kThoughtsToDodge) dodge_until_ = senses.tick + 2 * kTicksPerThought;
  if (senses.tick >= dodge_until_) return way;
  return glm::normalize(glm::cross(way, rules_.vertical.UpAt(self.feet)) + 0.3 * way);
}

}  // namespace karst::inline game
