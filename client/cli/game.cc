// The commands about players and entities.
#include "karst/game.h"

#include "client/cli/commands.h"
#include "client/cli/json.h"

namespace karst::cli {

void Players(const Client& client, const std::monostate&) {
  for (const v1::PlayerState& player : Game(client).ListPlayers()) {
    PrintLine({{"id", player.id()},
               {"name", player.name()},
               {"x", player.position().x()},
               {"y", player.position().y()},
               {"z", player.position().z()}});
  }
}

void Move(const Client& client, const MoveArguments& arguments) {
  if (!arguments.to && !arguments.push) throw std::invalid_argument("give --to or --push");
  v1::PlayerChange change;
  change.set_name(arguments.name);
  if (arguments.to) *change.mutable_move_to() = ToVec3(ToGlm(*arguments.to));
  if (arguments.push) *change.mutable_push() = ToVec3(ToGlm(*arguments.push));
  Game(client).ChangePlayer(change);
}

void Kick(const Client& client, const KickArguments& arguments) {
  v1::PlayerChange change;
  change.set_name(arguments.name);
  change.set_kick(arguments.reason);
  Game(client).ChangePlayer(change);
}

void Spawn(const Client& client, const SpawnArguments& arguments) {
  v1::Entity entity;
  entity.set_kind(arguments.kind);
  *entity.mutable_position() = ToVec3(ToGlm(arguments.at));
  if (arguments.box)
    *entity.mutable_shape()->mutable_box_half_extents() = ToVec3(ToGlm(*arguments.box));
  if (arguments.box && !arguments.fixed) entity.set_mode(v1::ENTITY_MODE_FREE);
  entity.set_data(arguments.data);
  PrintLine({{"id", Game(client).Spawn({entity}).at(0)}});
}

void Despawn(const Client& client, const std::uint64_t& id) {
  v1::EntityChange change;
  change.set_id(id);
  change.set_remove(true);
  Game(client).ChangeEntity(change);
}

void Entities(const Client& client, const std::optional<std::array<double, 6>>& box) {
  v1::ListEntitiesRequest request;
  if (box) *request.mutable_box() = Selection{.box = box}.Filter().area();
  Game(client).ListEntities(request, [](const v1::Entity& entity) {
    PrintLine({{"id", entity.id()},
               {"kind", entity.kind()},
               {"x", entity.position().x()},
               {"y", entity.position().y()},
               {"z", entity.position().z()},
               {"data", entity.data()}});
  });
}

}  // namespace karst::cli
