// The colour of a model's surface, as glTF's base colour gives it.

uniform sampler2D u_model_texture;  // White for a part that has none.
uniform float u_least_alpha;

centroid in vec4 v_color;
in vec2 v_in_texture;

vec3 ColorOrDiscard() {
  vec4 color = v_color * texture(u_model_texture, v_in_texture);
  if (color.a < u_least_alpha) discard;
  return color.rgb;
}
