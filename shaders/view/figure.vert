#version 330 core
// Makes a sphere, a box or a capsule of one mesh: each vertex is an offset from a corner of a box.

layout(location = 0) in vec3 a_offset;
layout(location = 1) in vec3 a_corner;

uniform mat4 u_to_clip;
uniform mat4 u_place;  // From the figure's axes to metres from the eye.
uniform vec3 u_core;
uniform float u_radius;
uniform bool u_outline;

out vec3 v_local;
out vec3 v_position;
out vec3 v_normal;

void main() {
  v_local = a_corner * u_core + a_offset * u_radius;
  v_position = (u_place * vec4(v_local, 1.0)).xyz;
  v_normal = mat3(u_place) * a_offset;
  // An outline is drawn a little nearer, so that its own surface does not hide it.
  gl_Position = u_to_clip * vec4(v_position * (u_outline ? 0.99 : 1.0), 1.0);
}
