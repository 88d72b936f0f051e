#version 330 core
// Places the vertices of one of the world's own models, and works out the light that varies slowly.

#include "shaders/view/model/model_vertex.glsl"
#include "shaders/view/parts/vertical.glsl"
#include "shaders/view/parts/atmosphere.glsl"
#include "shaders/view/parts/shadows.glsl"

out vec3 v_position;  // Metres from the eye.
centroid out vec3 v_normal;
centroid out vec4 v_color;
out vec2 v_in_texture;
centroid out vec2 v_exposure;  // To the sky, and if it is quick, to the sun.
centroid out vec4 v_haze;      // As in quick_terrain.vert.

void main() {
  ObjectPlace place = PlaceOfModel();
  vec3 position = PositionAt(place);
  vec3 clear = Clearness(position);
  v_position = position;
  v_normal = Rotate(place.rotation, a_normal);
  v_color = a_color;
  v_in_texture = a_in_texture;
  v_exposure = vec2(SkyVisibility(position, UpAt(position), 0.0), 1.0);
  if (kFeatures.quick) {
    v_exposure.y = QuickSunVisibility(position + u_to_sun, u_to_sun, length(position));
  }
  v_haze = vec4(Sky(normalize(position)) * (1.0 - clear), clear.g);
  gl_Position = u_to_clip * vec4(position, 1.0);
}
