// Places a vertex of one of the world's own models. The host draws each part of a model with an
// instance for each object, or once for an entity.

#include "shaders/view/parts/object_place.glsl"

layout(location = 0) in vec3 a_position;
layout(location = 1) in vec3 a_normal;  // Zero if its faces are flat.
layout(location = 2) in vec4 a_color;
layout(location = 3) in vec2 a_in_texture;

uniform bool u_is_tree;
uniform bool u_is_entity;
uniform vec3 u_entity_position;  // Metres from the eye.
uniform vec4 u_entity_rotation;

ObjectPlace PlaceOfModel() {
  if (u_is_entity) return ObjectPlace(u_entity_position, u_entity_rotation, vec3(1.0), 0.0);
  return PlaceOfObject(gl_InstanceID, u_is_tree);
}

vec3 PositionAt(ObjectPlace place) {
  return place.foot + Rotate(place.rotation, a_position * place.scale);
}
