// Solid noise for surfaces and clouds. It is hashed from integer cells, so it never repeats.
// Include vertical.glsl first.

const int kOctaves = 11;

uniform mat4 u_noise_to_lattice[kOctaves];  // From metres off the eye to cells off u_noise_cell.
uniform uvec3 u_noise_cell[kOctaves];
uniform float u_noise_wavelength[kOctaves];  // Metres, the longest first.
uniform float u_noise_squeeze[kOctaves];     // How much closer its layers lie in height.

// Four hashes, each as a value from -1 to 1.
vec4 Corners(uvec4 h) {
  h = (h ^ (h >> 15u)) * 0x2C1B3C6Du;
  h = (h ^ (h >> 13u)) * 0x297A2D39u;
  return vec4(ivec4(h)) / 2147483648.0;
}

// The gradient (xyz) and the value (w) at `p` cells from `origin`.
vec4 ValueNoise(uvec3 origin, vec3 p) {
  const uvec3 kPrimes = uvec3(0x9E3779B1u, 0x85EBCA77u, 0xC2B2AE3Du);
  vec3 whole = floor(p);
  vec3 f = p - whole;
  vec3 t = f * f * (3.0 - 2.0 * f);
  uvec3 cell = (origin + uvec3(ivec3(whole))) * kPrimes;
  uvec4 face = cell.x + cell.y + cell.z + uvec4(0u, kPrimes.x, kPrimes.y, kPrimes.x + kPrimes.y);
  vec4 back = Corners(face);
  vec4 along_z = Corners(face + kPrimes.z) - back;
  vec4 slice = back + along_z * t.z;
  vec2 row = mix(slice.xy, slice.zw, t.y);
  vec2 along_y = slice.zw - slice.xy;
  vec2 row_z = mix(along_z.xy, along_z.zw, t.y);
  vec3 slope = vec3(row.y - row.x, mix(along_y.x, along_y.y, t.x), mix(row_z.x, row_z.y, t.x));
  return vec4(slope * 6.0 * f * (1.0 - f), mix(row.x, row.y, t.x));
}

// Likewise for one octave at `position` from the eye. The gradient is per wavelength.
vec4 Octave(int i, vec3 position, Vertical vertical) {
  mat4 to_lattice = u_noise_to_lattice[i];
  float extra = u_noise_squeeze[i] - 1.0;
  vec3 squeezed = position + extra * vertical.lift;
  vec4 noise = ValueNoise(u_noise_cell[i], (to_lattice * vec4(squeezed, 1.0)).xyz);
  vec3 gradient = noise.xyz * mat3(to_lattice) * u_noise_wavelength[i];
  return vec4(gradient + extra * dot(gradient, vertical.up) * vertical.up, noise.w);
}
