#version 330 core
// Places a model's vertices, for passes that keep only depth.

#include "shaders/view/model/model_vertex.glsl"

centroid out vec4 v_color;
out vec2 v_in_texture;

void main() {
  v_color = a_color;
  v_in_texture = a_in_texture;
  gl_Position = u_to_clip * vec4(PositionAt(PlaceOfModel()), 1.0);
}
