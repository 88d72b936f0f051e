#version 330 core
// The edges of the terrain's triangles, faint enough that the ground shows where they crowd.

out vec4 o_color;

void main() { o_color = vec4(0.05, 0.06, 0.08, 0.4); }
