// Between the messages of the Simulation service and the simulation's own types. Whatever comes
// from a client is checked here, and throws std::invalid_argument naming the field.
#pragma once

#include "karst/v1/game.pb.h"
#include "server/bodies/state.h"

namespace karst::inline play {

Intent CheckedIntent(const v1::Input& input);

inline constexpr double kLeastMass = 0.01;
inline constexpr double kMostMass = 1e5;

// Each size is at most `largest`.
BodyShape CheckedShape(const v1::BodyShape& shape, double largest = 5);

double CheckedRange(double value, double least, double most, std::string_view name);
void CheckNote(const v1::Note& note, std::string_view name);

// The world's rules, with those speeds that a game has set.
MotionRules WithTraits(MotionRules rules, const v1::Traits& traits);

// `mass`, or if that is 0, the usual one.
double MassOr(double mass, const BodyShape& shape);

struct NewBody {
  BodyState state;
  double mass;
};
NewBody CheckedBody(const v1::BodySpec& spec, double cell_size, const MotionRules& rules);

// All but the name.
void Fill(v1::PlayerState& message, const PlayerState& player);
void Fill(v1::BodyState& message, const BodyState& body);

v1::PlayerState WithName(const PlayerState& player);

// Only what never changes.
void Introduce(v1::BodyState& message, const BodyState& body);

}  // namespace karst::inline play
