#version 330 core
// Places an object's vertices, and works out the light that is the same over a whole triangle.
// object_vertex.glsl says what the host must do.

#include "shaders/view/parts/object_vertex.glsl"
#include "shaders/view/parts/vertical.glsl"
#include "shaders/view/parts/atmosphere.glsl"
#include "shaders/view/parts/shadows.glsl"
#include "shaders/view/parts/light.glsl"

out vec3 v_position;  // Metres from the eye.
centroid out vec3 v_normal;
out vec3 v_grain;
centroid out vec4 v_color;    // And how leafy it is.
centroid out vec4 v_ambient;  // The light of the sky and the lamp, and the share of the sun's.
centroid out vec4 v_haze;     // As in quick_terrain.vert.

void main() {
  ObjectVertex vertex = MakeObjectVertex();
  vec3 position = vertex.position;
  float sun = 0.5 + 0.5 * vertex.model.openness;
  if (kFeatures.quick) {
    sun *= SunOnObject(position, vertex.normal, vertex.model.leafy) *
           QuickSunVisibility(position + u_to_sun, u_to_sun, length(position));
  }
  vec3 clear = Clearness(position);
  v_position = position;
  v_normal = vertex.normal;
  v_grain = vertex.grain;
  v_color = vec4(vertex.model.color, vertex.model.leafy);
  v_ambient = vec4(AmbientAt(position, vertex.normal, 1.0) * 1.3 * vertex.model.openness, sun);
  v_haze = vec4(Sky(normalize(position)) * (1.0 - clear), clear.g);
  gl_Position = u_to_clip * vec4(position, 1.0);
}
