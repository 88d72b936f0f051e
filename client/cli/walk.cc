#include <iostream>

#include "client/cli/commands.h"
#include "client/cli/json.h"
#include "karst/player.h"

namespace karst::cli {

void Walk(const Client& client, const WalkArguments& arguments) {
  if (!(arguments.seconds >= 0) || std::isinf(arguments.seconds)) {
    throw std::invalid_argument("--seconds must be a finite number, zero or more");
  }
  v1::Join join;
  join.set_name(arguments.name);
  if (arguments.from) *join.mutable_position() = ToVec3(ToGlm(*arguments.from));
  Player player(client, join);
  const double tick_rate = player.rules().tick_rate();

  v1::Input input;
  *input.mutable_move() = ToVec3({arguments.move[0], 0, arguments.move[1]});
  input.set_yaw(std::atan2(-arguments.move[0], -arguments.move[1]));
  // The clock is the server's, and starts when the ground is ready.
  std::optional<v1::WorldState> last;
  std::uint64_t ticks = 0;
  for (double t = -1; t < arguments.seconds;) {
    player.Send(input);
    const std::optional<v1::WorldState> state = player.Poll(std::chrono::milliseconds(100));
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
