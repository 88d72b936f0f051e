#include "client/cli/bot.h"

#include <glm/glm.hpp>
#include <numbers>

namespace karst::cli {

Bot::Bot(const ClientOptions& options, const std::string& name, const Range& range,
         std::uint64_t seed)
    : client_(options),
      name_(name),
      range_(range),
      random_(seed),
      join_(FindStart()),
      player_(client_, join_),
      watcher_(client_, ViewFrom(ToGlm(join_.position()))),
      goal_(RandomPlace()),
      eye_(ToGlm(join_.position())) {}

glm::dvec3 Bot::RandomPlace() {
  std::uniform_real_distribution<double> unit;
  const double angle = 2 * std::numbers::pi * unit(random_);
  const double distance = range_.spread * std::sqrt(unit(random_));
  return range_.home + range_.gravity.FrameAt(range_.home) *
                           glm::dvec3(std::cos(angle), 0, std::sin(angle)) * distance;
}

v1::Join Bot::FindStart() {
  const glm::dvec3 place = RandomPlace();
  const glm::dvec3 up = range_.gravity.UpAt(place);
  const v1::RaycastResponse ground = client_.Raycast(place + up * (4 * range_.spread + 500), -up);
  v1::Join join;
  join.set_name(name_);
  *join.mutable_position() = ground.distance() > 0 ? ground.point() : ToVec3(range_.home);
  return join;
}

v1::View Bot::ViewFrom(glm::dvec3 feet) const {
  v1::View view;
  *view.mutable_eye() = ToVec3(feet);
  view.set_radius(range_.view_radius);
  view.set_detail(range_.detail);
  return view;
}

void Bot::Tick() {
  const std::optional<v1::WorldState> state = player_.Poll();
  const std::optional<Swap> swap = watcher_.Poll();
  if (state) Steer(state->own());
  player_.Send(input_);
  input_.set_jump(false);

  const std::scoped_lock lock(mutex_);
  if (state) {
    figures_.state = state->own();
    figures_.tick = state->tick();
    figures_.tick_seen = Clock::now();
    figures_.states += 1;
    figures_.held_states += state->own().held() ? 1 : 0;
  }
  if (swap) shown_revision_ = swap->revision;
  NoteShownEdits();
}

// Heads for a goal. When blocked it jumps, and if that does not help it picks another.
void Bot::Steer(const v1::PlayerState& self) {
  const glm::dvec3 feet = ToGlm(self.position());
  const glm::dquat frame = range_.gravity.FrameAt(feet);
  const auto level = [&](glm::dvec3 way) {
    const glm::dvec3 local = glm::conjugate(frame) * way;
    return glm::dvec2(local.x, local.z);
  };
  const bool blocked = !self.held() && glm::length(level(ToGlm(self.velocity()))) < 1;
  blocked_states_ = blocked ? blocked_states_ + 1 : 0;
  input_.set_jump(blocked_states_ == 5);
  if (blocked_states_ > 25 || glm::length(level(goal_ - feet)) < 1) {
    goal_ = RandomPlace();
    blocked_states_ = 0;
    input_.set_run(random_() % 3 == 0);
  }
  const glm::dvec2 back = level(feet - goal_);
  const double yaw = std::atan2(back.x, back.y);
  input_.set_yaw(yaw);
  *input_.mutable_move() = ToVec3(frame * glm::dvec3(-std::sin(yaw), 0, -std::cos(yaw)));
  if (glm::distance(feet, eye_) > 2) watcher_.SetView(ViewFrom(eye_ = feet));
}

void Bot::Dig() {
  std::unique_lock lock(mutex_);
  if (!figures_.state) return;
  const glm::dvec3 feet = ToGlm(figures_.state->position());
  const double yaw = figures_.state->yaw();
  v1::SubmitRequest request;
  request.set_author(name_);
  v1::Brush& brush = *request.add_brushes();
  brush.set_op(++figures_.edits % 4 == 0 ? v1::OP_ADD : v1::OP_SUBTRACT);
  brush.mutable_sphere()->set_radius(2);
  *brush.mutable_sphere()->mutable_center() = ToVec3(
      feet + range_.gravity.FrameAt(feet) * glm::dvec3(-3 * std::sin(yaw), 1, -3 * std::cos(yaw)));
  lock.unlock();

  const Clock::time_point start = Clock::now();
  const std::uint64_t seq = client_.Submit(request).last_seq();
  lock.lock();
  unseen_edits_.emplace_back(seq, start);
}

void Bot::NoteShownEdits() {
  std::erase_if(unseen_edits_, [&](const auto& edit) {
    if (edit.first > shown_revision_) return false;
    figures_.latencies.push_back(std::chrono::duration<double>(Clock::now() - edit.second).count());
    return true;
  });
}

// Asks the field, which knows nothing of colliders: a ray that starts in solid ground hits at once.
// Being buried by an edit is not a fall, as long as it is put right within half a second.
void Bot::CheckFooting() {
  std::unique_lock lock(mutex_);
  if (!figures_.state) return;
  const glm::dvec3 feet = ToGlm(figures_.state->position());
  const Clock::time_point seen = figures_.tick_seen;
  lock.unlock();
  const glm::dvec3 up = range_.gravity.UpAt(feet);
  const auto is_solid = [&](double height) {
    const v1::RaycastResponse hit = client_.Raycast(feet + up * height, up, 1e-3);
    return hit.hit() && hit.distance() == 0;
  };
  if (!is_solid(0.5) || !is_solid(1.3)) {
    buried_since_.reset();
    fall_counted_ = false;
  } else if (!buried_since_) {
    buried_since_ = Clock::now();
  } else if (seen - *buried_since_ > std::chrono::milliseconds(500) && !fall_counted_) {
    fall_counted_ = true;
    lock.lock();
    ++figures_.falls;
  }
}

Bot::Figures Bot::figures() const {
  const std::scoped_lock lock(mutex_);
  Figures figures = figures_;
  figures.terrain_bytes = watcher_.bytes_received();
  figures.state_bytes = player_.bytes_received();
  return figures;
}

}  // namespace karst::cli
