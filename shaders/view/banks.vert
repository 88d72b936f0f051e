#version 330 core
// Places a chunk's vertices for banks.frag.

#include "shaders/view/parts/chunk_vertex.glsl"

invariant gl_Position;
out vec3 v_position;

void main() {
  v_position = Position();
  gl_Position = u_to_clip * vec4(v_position, 1.0);
}
