// Between the messages of the Simulation service and the simulation's own types. Whatever comes
// from a client is checked here, and throws std::invalid_argument naming the field.
#pragma once

#include "karst/v1/simulation.pb.h"
#include "server/physics/state.h"

namespace karst::inline play {

Intent CheckedIntent(const v1::Input& input);

inline constexpr double kLeastMass = 0.01;
inline constexpr double kMostMass = 1e5;

struct NewBody {
  BodyState state;
  double mass;
};
NewBody CheckedBody(const v1::BodySpec& spec, double cell_size, const MotionRules& rules);

// All but the name.
void Fill(v1::PlayerState& message, const PlayerState& player);
void Fill(v1::BodyState& message, const BodyState& body);

// Only what never changes.
void Introduce(v1::BodyState& message, const BodyState& body);

}  // namespace karst::inline play
