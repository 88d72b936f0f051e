// The output: three words a vertex.
#include "shaders/field/position.glsl"
#include "shaders/field/shapes.glsl"
#include "shaders/field/vertex_rules.glsl"

uvec3 PackVertex(ivec3 position, vec3 normal, uint material) {
  return uvec3(FirstWord(position), SecondWord(position, normal), material);
}

#ifdef WRITES_CROSSINGS
// The dual meshers' crossings stay on the GPU, where one aligned load beats three.
layout(std430, binding = kHermiteSlot) writeonly buffer Hermite { uvec4 hermite[]; };

void WriteVertex(uint id, ivec3 position, vec3 normal, uint material) {
  hermite[id] = Finished(uvec4(PackVertex(position, normal, material), 0u));
}
#else
layout(std430, binding = kVerticesSlot) writeonly buffer Vertices { uint vertex_words[]; };

void WriteVertex(uint id, ivec3 position, vec3 normal, uint material) {
  uvec3 words = PackVertex(position, normal, material);
  for (uint i = 0u; i < 3u; ++i) vertex_words[3u * id + i] = Finished(words[i]);
}
#endif
