#version 330 core
// Places a chunk's vertices, for passes that keep only depth.

#include "shaders/view/parts/chunk_vertex.glsl"

void main() { gl_Position = u_to_clip * vec4(Position(), 1.0); }
