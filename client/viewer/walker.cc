#include "client/viewer/walker.h"

namespace karst::viewer {
namespace {

constexpr double kEyeHeight = 1.65;
constexpr double kSmoothingSeconds = 0.05;

v1::Join JoinAt(const std::string& name, glm::dvec3 eye) {
  v1::Join join;
  join.set_name(name);
  *join.mutable_position() = ToVec3(eye - glm::dvec3(0, kEyeHeight, 0));
  return join;
}

}  // namespace

Walker::Walker(const Client& client, const std::string& name, glm::dvec3 eye)
    : player_(client, JoinAt(name, eye)), rules_(player_.rules()) {}

glm::dvec3 Walker::Advance(const Camera& camera, const Controls& controls, double seconds) {
  Steer(camera, controls, seconds);
  if (const std::optional<v1::WorldState> state = player_.Poll())
    feet_ = ToGlm(state->self().position());
  if (!feet_) return camera.eye;
  // States and frames come at different rates, so following each state exactly would judder.
  return glm::mix(*feet_ + glm::dvec3(0, kEyeHeight, 0), camera.eye,
                  std::exp(-seconds / kSmoothingSeconds));
}

void Walker::Steer(const Camera& camera, const Controls& controls, double seconds) {
  jump_ = jump_ || controls.move.y > 0;
  v1::Input input;
  *input.mutable_move() =
      ToVec3(camera.Right() * controls.move.x + camera.LevelForward() * controls.move.z);
  input.set_run(controls.run);
  input.set_yaw(camera.yaw);
  ticks_owed_ += seconds * rules_.tick_rate();
  while (ticks_owed_ >= 1) {
    input.set_jump(std::exchange(jump_, false));
    player_.Send(input);
    ticks_owed_ -= 1;
  }
}

}  // namespace karst::viewer
