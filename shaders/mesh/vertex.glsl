// The output: three words a vertex, laid out as MeshVertex in server/mesh/chunk_mesh.h.

// Safe for a vector of any size, and for one that is zero or not finite.
vec3 Normalized(vec3 v, vec3 fallback) {
  float largest = max(abs(v.x), max(abs(v.y), abs(v.z)));
  precise vec3 scaled = v / largest;
  precise vec3 unit = scaled / Length(scaled);
  return largest > 1e-36 && largest < 1e36 && !any(isnan(v)) ? unit : fallback;
}

// Octahedral, with +y at the centre, where most of a terrain's normals are.
ivec2 PackNormal(vec3 n) {
  precise vec2 p = n.xz / (abs(n.x) + abs(n.y) + abs(n.z));
  if (n.y < 0.0) p = (1.0 - abs(p.yx)) * vec2(p.x < 0.0 ? -1.0 : 1.0, p.y < 0.0 ? -1.0 : 1.0);
  precise vec2 scaled = p * 127.0 + 0.5;
  return ivec2(floor(scaled));
}

// From the first two words of a vertex.
ivec3 UnpackPosition(uvec2 words) { return ivec3(words.x << 16, words.x, words.y << 16) >> 16; }

vec3 UnpackNormal(uvec2 words) {
  precise vec2 p = vec2(ivec2(words.y << 8, words.y) >> 24) * (1.0 / 127.0);
  precise float y = 1.0 - abs(p.x) - abs(p.y);
  precise vec2 level = p + sign(p) * min(y, 0.0);
  precise vec3 unit = vec3(level.x, y, level.y) * (1.0 / Length(vec3(level.x, y, level.y)));
  return unit;
}

uvec3 PackVertex(ivec3 position, vec3 normal, uint material) {
  uvec3 p = uvec3(position) & 0xFFFFu;
  uvec2 n = uvec2(PackNormal(normal)) & 0xFFu;
  return uvec3(p.x | p.y << 16, p.z | n.x << 16 | n.y << 24, material);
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
