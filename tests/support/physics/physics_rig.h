#pragma once

#include "karst/motion/rules.h"
#include "server/physics/simulation.h"
#include "server/world/raycast.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {

inline constexpr MotionRules kRules;

// A simulation whose clock waits for meshing, so that results do not depend on the machine.
struct PhysicsRig : Rig {
  using Rig::Rig;

  // Calls `each` after every tick.
  void Run(double seconds, const std::function<void()>& each = {}) {
    for (int i = 0; i < seconds * rules::kTickRate; ++i) {
      simulation.Step();
      if (each) each();
      WaitForColliders();
    }
  }

  void WaitForColliders() const {
    if (!Eventually([&] { return !simulation.building_colliders(); }))
      throw std::runtime_error("colliders never come");
  }

  // Adds a player and lets it land.
  const PlayerState& Stand(Metres feet) {
    const PlayerState& player = simulation.player(simulation.AddPlayer("", feet));
    Run(1);
    return player;
  }

  Simulation simulation{world, scheduler, forest, pools, pools.cores};
};

}  // namespace karst::test
