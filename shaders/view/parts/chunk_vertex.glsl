// Unpacks a chunk's vertex, and places it relative to the camera.

layout(location = 0) in ivec3 a_steps;
layout(location = 1) in ivec2 a_normal;
layout(location = 2) in int a_material;

uniform mat4 u_to_clip;
uniform ivec4 u_chunk;  // Its corner in level-0 cells from the anchor, and its level.
uniform vec3 u_anchor;  // A lattice point beside the camera, in metres from it.
uniform float u_cell_size;
uniform sampler2D u_palette;

const int kStepBits = 9;

// Whole level-0 cells and the steps left over are the same integers from any chunk that shares
// the vertex, so the floats made of them are too, and no crack opens.
vec3 Position() {
  int fine_shift = min(u_chunk.w, kStepBits);
  ivec3 steps = a_steps << fine_shift;
  ivec3 cells = u_chunk.xyz + ((steps >> kStepBits) << (u_chunk.w - fine_shift));
  vec3 fraction = vec3(steps & ((1 << kStepBits) - 1)) / float(1 << kStepBits);
  return (vec3(cells) + fraction) * u_cell_size + u_anchor;
}

vec3 Normal() {
  vec2 xz = vec2(a_normal) / 127.0;
  float y = 1.0 - abs(xz.x) - abs(xz.y);
  xz -= (step(0.0, xz) * 2.0 - 1.0) * max(-y, 0.0);
  return normalize(vec3(xz.x, y, xz.y));
}
