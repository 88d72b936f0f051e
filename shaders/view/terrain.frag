#version 330 core
// Lights the ground with the sun, the sky and a lamp at the eye, and hazes it.

#include "shaders/view/atmosphere.glsl"
#include "shaders/view/ground.glsl"
#include "shaders/view/shadows.glsl"
#include "shaders/view/light.glsl"

uniform float u_view_radius;
uniform vec3 u_highlight_center;
uniform vec2 u_highlight_shape;  // Half its size, or 0 for none; the radius of its edges.

in vec3 v_position;  // Metres from the eye.
centroid in vec3 v_normal;
in vec3 v_level_color;
in vec3 v_steep_color;
out vec4 o_color;

vec3 Highlighted(vec3 color) {
  vec3 q = abs(v_position - u_highlight_center) - (u_highlight_shape.x - u_highlight_shape.y);
  float outside = length(max(q, 0.0)) + min(max(q.x, max(q.y, q.z)), 0.0) - u_highlight_shape.y;
  // Capped, because the derivative is wild on triangles seen edge-on.
  float width = min(1.5 * fwidth(outside), 0.02 * length(v_position)) + 1e-6;
  float rim = 1.0 - smoothstep(0.0, width, abs(outside));
  float tint = outside < 0.0 ? max(rim, 0.12) : rim;
  return u_highlight_shape.x > 0.0 ? mix(color, vec3(1.4, 1.0, 0.35), 0.6 * tint) : color;
}

void main() {
  float range = length(v_position);
  vec3 ray = v_position / range;
  vec3 normal = normalize(v_normal);
  float open_sky = SkyVisibility(v_position, normal);
  Ground ground =
      GroundAt(v_position, normal, v_level_color, v_steep_color, Unroofed(v_position, normal));

  vec3 light = LightAt(v_position, normal, ground.normal, open_sky);
  o_color = Display(Haze(Highlighted(ground.color * light), ray, range, u_view_radius));
}
