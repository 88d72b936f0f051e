#include "client/cli/bot.h"

#include <glm/glm.hpp>
#include <numbers>

#include "karst/watcher.h"

namespace karst::cli {

Bot::Bot(Switchboard& switchboard, const ClientOptions& options, const std::string& name,
         const Range& range, std::uint64_t seed)
    : client_(options),
      connection_(options),
      name_(name),
      range_(range),
      random_(seed),
      start_(FindStart()),
      goal_(RandomPlace()),
      eye_(start_),
      play_(connection_, {[this, queue = &switchboard.queue()](auto* context) {
                            return connection_.simulation().PrepareAsyncPlay(context, queue);
                          },
                          [this] { return PlayGreeting(); },
                          [this](const v1::PlayResponse& response) {
                            Receive(response);
                            return std::nullopt;
                          }}),
      watch_(connection_,
             {[this, queue = &switchboard.queue()](auto* context) {
                return connection_.terrain().PrepareAsyncWatch(context, queue);
              },
              [this] { return WatchGreeting(); },
              [this](const v1::WatchResponse& response) { return Receive(response); }}) {}

glm::dvec3 Bot::RandomPlace() {
  std::uniform_real_distribution<double> unit;
  const double angle = 2 * std::numbers::pi * unit(random_);
  const double distance = range_.spread * std::sqrt(unit(random_));
  return range_.home + range_.gravity.FrameAt(range_.home) *
                           glm::dvec3(std::cos(angle), 0, std::sin(angle)) * distance;
}

glm::dvec3 Bot::FindStart() {
  const glm::dvec3 place = RandomPlace();
  const glm::dvec3 up = range_.gravity.UpAt(place);
  const v1::RaycastResponse ground = client_.Raycast(place + up * (4 * range_.spread + 500), -up);
  return ground.distance() > 0 ? ToGlm(ground.point()) : range_.home;
}

v1::View Bot::ViewFrom(glm::dvec3 feet) const {
  v1::View view;
  *view.mutable_eye() = ToVec3(feet);
  view.set_radius(range_.view_radius);
  view.set_detail(range_.detail);
  view.set_objects(1);
  return view;
}

v1::PlayRequest Bot::PlayGreeting() {
  const std::scoped_lock lock(mutex_);
  may_batch_ = false;
  v1::PlayRequest request;
  request.mutable_join()->set_name(name_);
  request.mutable_join()->set_compact(true);
  *request.mutable_join()->mutable_position() =
      figures_.state ? figures_.state->position() : ToVec3(start_);
  return request;
}

v1::WatchRequest Bot::WatchGreeting() const {
  const std::scoped_lock lock(mutex_);
  v1::WatchRequest request;
  for (const v1::Encoding encoding : WatchOptions().encodings) request.add_encodings(encoding);
  *request.mutable_view() = ViewFrom(figures_.state ? ToGlm(figures_.state->position()) : start_);
  return request;
}

void Bot::Receive(const v1::PlayResponse& response) {
  const std::scoped_lock lock(mutex_);
  const auto note = [&](const auto& state) {
    figures_.state = state.own();
    figures_.tick = state.tick();
    figures_.tick_seen = Clock::now();
    figures_.states += 1;
    figures_.held_states += state.own().held() ? 1 : 0;
  };
  if (response.has_joined()) may_batch_ = response.joined().compact();
  if (response.has_state()) note(response.state());
  if (response.has_compact_state()) note(response.compact_state());
}

std::optional<v1::WatchRequest> Bot::Receive(const v1::WatchResponse& response) {
  // A swap can come before the receipt of its edit.
  constexpr std::size_t kRemembered = 256;
  const std::scoped_lock lock(mutex_);
  if (response.commit() &&
      (shown_revisions_.empty() || shown_revisions_.back().first < response.revision())) {
    shown_revisions_.emplace_back(response.revision(), Clock::now());
    if (shown_revisions_.size() > kRemembered) shown_revisions_.pop_front();
    NoteShownEdits();
  }
  return acknowledger_.After(response);
}

void Bot::TakeTurn() {
  std::unique_lock lock(mutex_);
  const bool may_batch = may_batch_;
  const bool has_news = std::exchange(steered_at_, figures_.tick) != figures_.tick;
  const std::optional<v1::PlayerState> self = has_news ? figures_.state : std::nullopt;
  lock.unlock();
  if (self) Steer(*self);

  v1::PlayRequest request;
  for (int i = 0; i < kTicksPerTurn; ++i) {
    input_.set_seq(input_.seq() + 1);
    *(may_batch ? request.mutable_inputs()->add_inputs() : request.mutable_input()) = input_;
    if (!may_batch) play_.Write(request);
    input_.set_jump(false);
  }
  if (may_batch) play_.Write(std::move(request));
  play_.Check();
  watch_.Check();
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
  if (glm::distance(feet, eye_) <= 2) return;
  v1::WatchRequest request;
  *request.mutable_view() = ViewFrom(eye_ = feet);
  request.mutable_view()->set_id(++view_id_);
  watch_.Write(std::move(request));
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
  NoteShownEdits();
}

void Bot::NoteShownEdits() {
  std::erase_if(unseen_edits_, [&](const auto& edit) {
    const auto shown = std::ranges::find_if(shown_revisions_,
                                            [&](const auto& s) { return s.first >= edit.first; });
    if (shown == shown_revisions_.end()) return false;
    figures_.latencies.push_back(
        std::chrono::duration<double>(shown->second - edit.second).count());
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
  ++figures_.footing_checks;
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
  figures.terrain_bytes = watch_.bytes_received();
  figures.state_bytes = play_.bytes_received();
  return figures;
}

}  // namespace karst::cli
