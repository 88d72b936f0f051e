#include "client/viewer/pilot.h"

#include "client/viewer/ready.h"

namespace karst::viewer {
namespace {

constexpr double kFlySpeed = 25;
constexpr double kFastFlySpeed = 250;

}  // namespace

void Pilot::Update(const Controls& controls, double seconds) {
  camera_.Turn(controls.turn.x, controls.turn.y);
  if (controls.toggle_walking) ToggleWalking();
  if (IsReady(joining_)) walker_ = joining_.get();
  if (walker_) {
    Walk(controls, seconds);
  } else if (!joining_.valid()) {
    Fly(controls, seconds);
  }
}

void Pilot::ToggleWalking() {
  if (walker_) {
    walker_.reset();
  } else if (!joining_.valid()) {
    joining_ = std::async(std::launch::async, [this, eye = camera_.eye] {
      return std::make_unique<Walker>(client_, name_, eye);
    });
  }
}

void Pilot::Walk(const Controls& controls, double seconds) {
  try {
    camera_.eye = walker_->Advance(camera_, controls, seconds);
  } catch (const ClientError&) {
    walker_.reset();
    throw;
  }
}

void Pilot::Fly(const Controls& controls, double seconds) {
  const glm::dvec3 way = camera_.Right() * controls.move.x + glm::dvec3(0, controls.move.y, 0) +
                         camera_.Forward() * controls.move.z;
  const double speed = controls.run ? kFastFlySpeed : kFlySpeed;
  camera_.eye += way / std::max(glm::length(way), 1.0) * speed * seconds;
}

}  // namespace karst::viewer
