// What a large planet shows from high above, where the ground's own texture is smaller than a
// pixel: mottled land, and weather. Include atmosphere.glsl and noise.glsl first.

const float kLeastGlobe = 1e5;  // Metres of radius. On less, clouds would be seen to lie on hills.

// Octaves of noise over the unit sphere, from `frequency` down to a `pixel`. About -1 to 1.
float GlobeNoise(vec3 point, float frequency, float persistence, float pixel) {
  const mat3 kTurn = mat3(0.0, 0.8, 0.6, -0.8, 0.36, -0.48, -0.6, -0.48, 0.64);
  float sum = 0.0;
  float weight = 0.5;
  for (int i = 0; i < 10 && frequency * pixel < 0.6; ++i) {
    point = kTurn * point;
    float seen = 1.0 - smoothstep(0.3, 0.6, frequency * pixel);
    sum += seen * weight * ValueNoise(uvec3(11 * i + 5), point * frequency).w;
    frequency *= 2.2;
    weight *= persistence;
  }
  return sum;
}

// `lit` is the light that leaves the ground at `position`.
vec3 FromAfar(vec3 lit, vec3 position) {
  vec3 up = UpAt(position);
  float pixel = sqrt(length(dFdx(up)) * length(dFdy(up)));
  if (!kFeatures.planet || u_air == 1.0 || GroundRatio() < kLeastGlobe * u_curvature) return lit;
  lit *= 1.0 + 0.35 * (1.0 - u_air) * GlobeNoise(up, 40.0, 0.8, pixel);

  // Winds draw clouds out from west to east, and swirl them.
  vec3 swirl = cross(up, ValueNoise(uvec3(1u), 4.0 * up).xyz);
  float density = GlobeNoise(up * vec3(1.0, 1.7, 1.0) + 0.045 * swirl, 5.0, 0.68, pixel);
  vec3 cloud = 0.5 * kSunlight * max(dot(up, u_to_sun), 0.0) + 0.45 * kHorizon * Daytime(up);
  float cover = smoothstep(0.08, 0.55, density);
  return mix(lit, cloud, cover * cover * (1.0 - u_air));
}
