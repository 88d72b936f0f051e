// Checks of what a game sends, which throw std::invalid_argument and name the field; and entities
// as the simulation has them.
#pragma once

#include "karst/v1/game.pb.h"
#include "server/bodies/state.h"
#include "server/definition/world_file.h"

namespace karst::inline game {

void CheckPlayerChange(const v1::PlayerChange& change, const WorldDefinition& world);
void CheckEntity(const v1::Entity& entity, const WorldDefinition& world);

// Without its `data` and `remove`.
void ApplyChange(const v1::EntityChange& change, v1::Entity& entity);

// The rest is for those that have been checked.
BodyState StateOf(const v1::Entity& entity);
double MassOf(const v1::Entity& entity);
double SpeedOf(const v1::Goal& goal, const WorldDefinition& world);
MotionRules RulesOfWalker(const v1::Entity& entity, const WorldDefinition& world);

// Whether it must be checked for support when the ground changes.
inline bool CanFall(v1::EntityMode mode) {
  return mode == v1::ENTITY_MODE_FREE || mode == v1::ENTITY_MODE_WALKER;
}

}  // namespace karst::inline game
