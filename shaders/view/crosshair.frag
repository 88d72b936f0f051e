#version 330 core
// A white cross with a dark edge, which shows on any background.

in vec2 v_clip;
out vec4 o_color;

void main() {
  float across = min(abs(v_clip.x), abs(v_clip.y));
  float along = max(abs(v_clip.x), abs(v_clip.y));
  if (across > 0.17 || along < 0.25) discard;
  o_color = vec4(vec3(across < 0.09 ? 1.0 : 0.1), 1.0);
}
