#version 330 core
// Tinted glass, which thickens towards its outline so that the shape can be read.

uniform float u_opacity;
uniform float u_depth;  // Where the next projection takes over; both would blend twice.

in vec3 v_position;
in vec3 v_normal;
in vec3 v_color;
out vec4 o_color;

void main() {
  if (gl_FragCoord.w * u_depth < 1.0) discard;
  if (v_normal == vec3(0.0)) {
    o_color = vec4(v_color, 0.9 * u_opacity);
    return;
  }
  float rim = 1.0 - abs(dot(normalize(v_normal), normalize(v_position)));
  o_color = vec4(v_color, (0.28 + 0.45 * rim * rim) * u_opacity);
}
