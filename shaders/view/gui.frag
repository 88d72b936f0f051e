#version 330 core
// Text and panels. Plain shapes sample a white texel of the font.

uniform sampler2D u_font;

in vec2 v_uv;
in vec4 v_color;
out vec4 o_color;

void main() { o_color = v_color * texture(u_font, v_uv); }
