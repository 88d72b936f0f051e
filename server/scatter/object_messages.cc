#include "server/scatter/object_messages.h"

#include "server/brush/geometry_messages.h"

namespace karst::inline scatter {

v1::Object ToProto(const Object& object, const WorldDefinition& world) {
  v1::Object message;
  message.set_id(object.id);
  message.set_name(world.scatter[object.rule].name);
  *message.mutable_position() = brush::ToProto(object.position);
  message.set_turn(object.turn);
  message.set_size(object.size);
  return message;
}

v1::ObjectCatalog CatalogOf(const WorldDefinition& world) {
  v1::ObjectCatalog catalog;
  catalog.set_step(StepOfObjects(world));
  if (const auto center = world.physics.vertical.center)
    *catalog.mutable_gravity_center() = brush::ToProto(*center);
  for (const ScatterRule& rule : world.scatter) {
    v1::ObjectKind& kind = *catalog.add_kinds();
    kind.set_name(rule.name);
    kind.set_min_size(rule.size.lo);
    kind.set_max_size(rule.size.hi);
    kind.set_collider_radius(rule.collider_radius);
    kind.set_collider_height(rule.collider_height);
  }
  return catalog;
}

v1::ObjectPatch ToProto(const Patch& patch, const WorldDefinition& world) {
  v1::ObjectPatch message;
  message.set_id(patch.id);
  message.set_kind(patch.key.rule);
  message.set_sight(static_cast<float>(SightOf(world.scatter[patch.key.rule], patch.key.tier)));
  message.mutable_places()->Reserve(3 * static_cast<int>(patch.objects.size()));
  glm::i64vec3 last(0);
  for (const Object& object : patch.objects) {
    if (object.is_planted()) {
      (*message.add_planted() = ToProto(object, world)).clear_name();
      continue;
    }
    const glm::i64vec3 steps(glm::round(object.position / StepOfObjects(world)));
    for (int axis = 0; axis < 3; ++axis) message.add_places(steps[axis] - last[axis]);
    last = steps;
    message.mutable_slots()->push_back(static_cast<char>(object.id - patch.id));
    message.mutable_looks()->push_back(static_cast<char>(object.look));
  }
  return message;
}

}  // namespace karst::inline scatter
