#include "client/viewer/play/pilot.h"

#include "client/viewer/play/flight.h"
#include "client/viewer/play/ready.h"

namespace karst::viewer {
namespace {

constexpr double kJoinPause = 10;  // Seconds.

}  // namespace

void Pilot::Update(const Controls& controls, double seconds) {
  camera_.Turn(controls.turn.x, controls.turn.y);
  if (controls.toggle_walking && may_play_) walking_ = !walking_;
  if (!walking_) Fly(camera_, controls, planet_, seconds);
  if (!may_play_) return;
  try {
    presence_ ? Play(controls, seconds) : Join(seconds);
  } catch (const ClientError& error) {
    presence_.reset();
    walking_ = false;
    until_join_ = error.reason() == "KICKED" ? HUGE_VAL : kJoinPause;
    throw;
  }
  if (!presence_) return;
  presence_->CheckThrow();
  if (controls.throw_ball) presence_->ThrowBall(camera_);
}

void Pilot::Join(double seconds) {
  until_join_ -= seconds;
  if (IsReady(joining_)) {
    presence_ = joining_.get();
  } else if (!joining_.valid() && (walking_ || until_join_ <= 0)) {
    joining_ = std::async(std::launch::async, [this, camera = camera_] {
      return std::make_unique<Presence>(client_, name_, camera, ground_);
    });
  }
}

void Pilot::Play(const Controls& controls, double seconds) {
  if (walking_) {
    camera_.eye = presence_->Walk(camera_, controls, seconds);
    camera_.Level(gravity_.UpAt(camera_.eye));
  } else {
    presence_->Follow(camera_, seconds);
  }
}

}  // namespace karst::viewer
