#version 330 core
// Tints the ground that is over or under a level disc, or that stands out of the banks round it.

uniform vec3 u_center;  // Metres from the eye.
uniform vec3 u_up;
uniform vec3 u_bank;  // The disc's radius, how far the banks may run, and their least slope.
uniform vec3 u_color;
uniform float u_depth;  // As in overlay.frag.

in vec3 v_position;
out vec4 o_color;

void main() {
  float rise = dot(v_position - u_center, u_up);
  float past_rim = length(v_position - u_center - u_up * rise) - u_bank.x;
  if (gl_FragCoord.w * u_depth < 1.0 || past_rim > u_bank.y || abs(rise) < past_rim * u_bank.z) {
    discard;
  }
  o_color = vec4(u_color, 0.2);
}
