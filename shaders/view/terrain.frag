#version 330 core
// Lights the ground with the sun, the sky and a lamp at the eye, and hazes it.

#include "shaders/view/parts/vertical.glsl"
#include "shaders/view/parts/atmosphere.glsl"
#include "shaders/view/parts/display.glsl"
#include "shaders/view/parts/ground.glsl"
#include "shaders/view/parts/globe.glsl"
#include "shaders/view/parts/shadows.glsl"
#include "shaders/view/parts/light.glsl"
#include "shaders/view/parts/sea.glsl"

in vec3 v_position;  // Metres from the eye.
centroid in vec3 v_normal;
centroid in vec3 v_level_color;
centroid in vec3 v_steep_color;
centroid in vec4 v_finish;
out vec4 o_color;

void main() {
  vec3 normal = normalize(v_normal);
  float open_sky = SkyVisibility(v_position, normal, TurnAt(gl_FragCoord.xy));
  Material material = Material(v_level_color, v_steep_color, v_finish);
  // Turf grows under an arch or a bridge, where light comes in from the sides.
  float daylight = max(Unroofed(v_position, normal), smoothstep(0.1, 0.4, open_sky));
  Ground ground = GroundAt(v_position, normal, material, daylight);
  ground.color = Beach(ground.color, ground.turf, v_position, ground.ragged);

  vec3 light = LightAt(v_position, normal, ground.normal, open_sky);
  o_color = Display(Seen(FromAfar(ground.color * light, v_position), v_position));
}
