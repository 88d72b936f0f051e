// The constants of movement, in metres and seconds. Clients get them when they join.
#pragma once

#include <numbers>

namespace karst::rules {

inline constexpr int kTickRate = 60;
inline constexpr double kTickSeconds = 1.0 / kTickRate;
// How often something that moves is checked against the field.
inline constexpr int kTicksPerFieldCheck = 10;
inline constexpr double kGravity = 9.81;
inline constexpr double kMaxFallSpeed = 120;
inline constexpr double kInterestRadius = 150;

inline constexpr double kPlayerRadius = 0.4;
inline constexpr double kPlayerHeight = 1.8;
inline constexpr double kWalkSpeed = 4.5;
inline constexpr double kRunSpeed = 8;
inline constexpr double kFlySpeed = 20;
inline constexpr double kFlyBoost = 3;
inline constexpr double kJumpSpeed = 5;
inline constexpr double kGroundAcceleration = 50;
inline constexpr double kAirAcceleration = 6;
inline constexpr double kFlyAcceleration = 120;
inline constexpr double kStepHeight = 0.55;
inline constexpr double kMaxSlope = 50 * std::numbers::pi / 180;

}  // namespace karst::rules
