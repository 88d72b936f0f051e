#include <iostream>

#include "client/cli/commands.h"
#include "client/cli/json.h"
#include "karst/motion/gravity.h"
#include "karst/player.h"

namespace karst::cli {
namespace {

// Goes straight on, which on a planet is round a great circle.
class Course {
 public:
  // `move` is in the local frame of the first place that InputAt() is given.
  Course(const Gravity& gravity, glm::dvec3 move) : gravity_(gravity), move_(move) {}

  v1::Input InputAt(glm::dvec3 feet) {
    const glm::dquat frame = gravity_.FrameAt(feet);
    const glm::dvec3 up = gravity_.UpAt(feet);
    move_ = (up_ ? glm::dquat(*up_, up) : frame) * move_;
    up_ = up;
    const glm::dvec3 local = glm::conjugate(frame) * move_;
    v1::Input input;
    *input.mutable_move() = ToVec3(move_);
    input.set_yaw(std::atan2(-local.x, -local.z));
    return input;
  }

 private:
  Gravity gravity_;
  glm::dvec3 move_;
  std::optional<glm::dvec3> up_;  // At the last place.
};

}  // namespace

void Walk(const Client& client, const WalkArguments& arguments) {
  if (!(arguments.seconds >= 0) || std::isinf(arguments.seconds)) {
    throw std::invalid_argument("--seconds must be a finite number, zero or more");
  }
  v1::Join join;
  join.set_name(arguments.name);
  if (arguments.from) *join.mutable_position() = ToVec3(ToGlm(*arguments.from));
  Player player(client, join);
  const double tick_rate = player.rules().tick_rate();

  const Gravity gravity = GravityOf(player.rules());
  Course course(gravity, {arguments.move[0], 0, arguments.move[1]});
  // On a planet the way depends on the place, which only the first state tells.
  v1::Input input = gravity.center ? v1::Input() : course.InputAt(glm::dvec3(0));
  // The clock is the server's, and starts when the ground is ready.
  std::optional<v1::WorldState> last;
  std::uint64_t ticks = 0;
  for (double t = -1; t < arguments.seconds;) {
    player.Send(input);
    const std::optional<v1::WorldState> state = player.Poll(std::chrono::milliseconds(100));
    if (state && gravity.center) input = course.InputAt(karst::ToGlm(state->own().position()));
    if (!state || (!last && state->own().held())) continue;
    // After a reconnection the ticks may be another server's.
    if (last && state->tick() > last->tick() && state->own().id() == last->own().id())
      ticks += state->tick() - last->tick();
    last = state;
    t = static_cast<double>(ticks) / tick_rate;
    const v1::Vec3& feet = state->own().position();
    PrintLine({{"t", t},
               {"x", feet.x()},
               {"y", feet.y()},
               {"z", feet.z()},
               {"grounded", state->own().grounded()}});
    std::cout.flush();
  }
}

}  // namespace karst::cli
