// Hands material_textures.glsl what it needs. Include chunk_vertex.glsl first.

#include "shaders/view/parts/features.glsl"

#if OWN_TEXTURES
flat out vec3 v_textures;
flat out vec3 v_texture_phase;
#endif

void PassTextures() {
#if OWN_TEXTURES
  v_textures = texelFetch(u_palette, ivec2(a_material, 3), 0).xyz;
  v_texture_phase = texelFetch(u_palette, ivec2(a_material, 4), 0).xyz;
#endif
}
