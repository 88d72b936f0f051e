#version 330 core
// Places an object's vertices, for passes that keep only depth.

#include "shaders/view/parts/object_vertex.glsl"

void main() { gl_Position = u_to_clip * vec4(MakeObjectVertex().position, 1.0); }
