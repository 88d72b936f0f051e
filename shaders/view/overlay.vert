#version 330 core
// Places previews and debug lines, which are given in metres from the eye.

layout(location = 0) in vec3 a_position;
layout(location = 1) in vec3 a_normal;
layout(location = 2) in vec3 a_color;

uniform mat4 u_to_clip;

out vec3 v_position;
out vec3 v_normal;
out vec3 v_color;

void main() {
  v_position = a_position;
  v_normal = a_normal;
  v_color = a_color;
  // A little nearer, so that a face that is flush with the ground does not flicker.
  gl_Position = u_to_clip * vec4(a_position * 0.997, 1.0);
}
