#include "client/viewer/play/interpolator.h"

#include <algorithm>
#include <numeric>

#include "karst/motion/gravity.h"

namespace karst::viewer {
namespace {

constexpr double kDelay = 0.1;
constexpr double kLargestLag = 0.5;
constexpr double kCatchUpSeconds = 0.5;

}  // namespace

// Entities of one kind have one colour.
Figure BodyFigure(const v1::BodyState& body) {
  constexpr double kRadiusOfAMarker = 0.15;
  const v1::Quaternion& q = body.rotation();
  const v1::BodyShape& shape = body.shape();
  const std::uint64_t letters =
      std::accumulate(body.kind().begin(), body.kind().end(), std::uint64_t{0},
                      [](std::uint64_t sum, unsigned char letter) { return sum + letter; });
  // The parts of the two shapes that it does not have read as zero.
  return {.id = body.id(),
          .name = body.kind(),
          .tint = body.kind().empty() ? body.id() : letters,
          .center = ToGlm(body.position()),
          .rotation = glm::dquat(q.w(), q.x(), q.y(), q.z()),
          .core = ToGlm(shape.box_half_extents()) + glm::dvec3(0, shape.capsule().half_length(), 0),
          .radius = body.has_shape() ? shape.sphere_radius() + shape.capsule().radius()
                                     : kRadiusOfAMarker};
}

Figure PlayerFigure(glm::dvec3 feet, double yaw, const v1::Rules& rules) {
  const double half_height = rules.player_height() / 2;
  const Gravity gravity = GravityOf(rules);
  return {.is_player = true,
          .center = feet + gravity.UpAt(feet) * half_height,
          .rotation = gravity.FrameAt(feet) * glm::angleAxis(yaw, glm::dvec3(0, 1, 0)),
          .core = {0, half_height - rules.player_radius(), 0},
          .radius = rules.player_radius()};
}

void Interpolator::Add(const v1::WorldState& state) {
  Moment moment{.time = static_cast<double>(state.tick()) / rules_.tick_rate()};
  for (const v1::PlayerState& player : state.players()) {
    Figure& figure = moment.figures[player.id()];
    figure = PlayerFigure(ToGlm(player.position()), player.yaw(), rules_);
    figure.id = figure.tint = player.id();
    figure.name = player.name();
  }
  for (const v1::BodyState& body : state.bodies()) moment.figures[body.id()] = BodyFigure(body);

  // Ticks go back when the server has restarted.
  if (!moments_.empty() && moment.time <= moments_.back().time) moments_.clear();
  lag_ = moment.time - kDelay - time_;
  if (moments_.empty() || std::abs(lag_) > kLargestLag) time_ += std::exchange(lag_, 0);
  moments_.push_back(std::move(moment));
}

void Interpolator::Advance(double seconds) {
  const double caught = lag_ * (1 - std::exp(-seconds / kCatchUpSeconds));
  lag_ -= caught;
  time_ += seconds + caught;
  while (moments_.size() > 1 && moments_[1].time <= time_) moments_.pop_front();
}

std::vector<Figure> Interpolator::Figures() const {
  if (moments_.empty()) return {};
  const Moment& from = moments_.front();
  const Moment& to = moments_[moments_.size() > 1 ? 1 : 0];
  const double share =
      &from == &to ? 0 : std::clamp((time_ - from.time) / (to.time - from.time), 0.0, 1.0);
  std::vector<Figure> figures;
  figures.reserve(from.figures.size());
  for (const auto& [id, start] : from.figures) {
    Figure& figure = figures.emplace_back(start);
    if (const auto end = to.figures.find(id); end != to.figures.end()) {
      figure.center = glm::mix(start.center, end->second.center, share);
      figure.rotation = glm::slerp(start.rotation, end->second.rotation, share);
    }
  }
  return figures;
}

}  // namespace karst::viewer
