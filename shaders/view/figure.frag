#version 330 core
// Lights a player or a body as the ground is lit. A visor or a chequer shows how it is turned.

#include "shaders/view/parts/vertical.glsl"
#include "shaders/view/parts/atmosphere.glsl"
#include "shaders/view/parts/display.glsl"
#include "shaders/view/parts/shadows.glsl"
#include "shaders/view/parts/light.glsl"
#include "shaders/view/parts/noise.glsl"
#include "shaders/view/parts/sea.glsl"

uniform vec3 u_core;
uniform float u_radius;
uniform vec3 u_color;
uniform bool u_player;
uniform bool u_outline;

in vec3 v_local;
in vec3 v_position;
in vec3 v_normal;
out vec4 o_color;

float Marking() {
  vec3 on_head = (v_local - u_core) / u_radius;
  if (u_player) return abs(on_head.y - 0.25) < 0.225 && on_head.z < -0.5 ? 0.06 : 1.0;
  return v_local.x * v_local.y * v_local.z < 0.0 ? 0.55 : 1.0;
}

void main() {
  if (u_outline) {
    o_color = vec4(u_color, 1.0);
    return;
  }
  vec3 normal = normalize(v_normal);
  float open_sky = SkyVisibility(v_position, normal, TurnAt(gl_FragCoord.xy));
  vec3 light = LightAt(v_position, normal, normal, open_sky);
  o_color = Display(Seen(u_color * Marking() * light, v_position));
}
