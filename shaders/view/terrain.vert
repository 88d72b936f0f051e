#version 330 core
// Places a chunk's vertices relative to the camera.

#include "shaders/view/parts/chunk_vertex.glsl"
#include "shaders/view/parts/texture_vertex.glsl"

invariant gl_Position;
out vec3 v_position;
centroid out vec3 v_normal;
centroid out vec3 v_level_color;
centroid out vec3 v_steep_color;
centroid out vec4 v_finish;

void main() {
  v_position = Position();
  v_normal = Normal();
  // Looks are interpolated, and not ids, between which other materials would lie.
  v_level_color = texelFetch(u_palette, ivec2(a_material, 0), 0).rgb;
  v_steep_color = texelFetch(u_palette, ivec2(a_material, 1), 0).rgb;
  v_finish = texelFetch(u_palette, ivec2(a_material, 2), 0);
  PassTextures();
  gl_Position = u_to_clip * vec4(v_position, 1.0);
}
