// The light on a surface, from the sun, the sky and a lamp at the eye. Include atmosphere.glsl and
// shadows.glsl first.

const vec3 kSkylight = vec3(0.3, 0.42, 0.64);
const vec3 kBounce = vec3(0.2, 0.19, 0.12);
const vec3 kLamp = vec3(1.0, 0.78, 0.52);
const float kLampReach = 16.0;

// The share of the sun's light, where nothing shades it. `position` is in metres from the eye, and
// `bumped` is `normal` with the texture's relief.
float SunAt(vec3 position, vec3 normal, vec3 bumped) {
  // A bump cannot catch the sun on a slope that faces away from it.
  float sun = max(dot(bumped, u_to_sun), 0.0) * smoothstep(0.0, 0.15, dot(normal, u_to_sun));
  // A planet's own shadow reaches farther than the maps do.
  return sun * smoothstep(-0.2, 0.0, dot(UpAt(position), u_to_sun));
}

// The light of the sky and the lamp.
vec3 AmbientAt(vec3 position, vec3 bumped, float open_sky) {
  float range = length(position);
  vec3 up = UpAt(position);
  float sky = mix(0.05, 1.0, open_sky) * mix(0.08, 1.0, Daytime(up));
  vec3 light = mix(kBounce, kSkylight, 0.5 + 0.5 * dot(bumped, up)) * sky;
  float lamp = max(dot(bumped, -position / range), 0.0) / (1.0 + pow(range / kLampReach, 2.0));
  return light + kLamp * lamp * mix(0.9, 0.25, open_sky);
}

vec3 LightAt(vec3 position, vec3 normal, vec3 bumped, float open_sky) {
  float sun = SunAt(position, normal, bumped) * SunVisibility(position, normal);
  return kSunlight * sun + AmbientAt(position, bumped, open_sky);
}

// As SunAt. Leaves face all ways and let light through, so it reaches farther round foliage.
float SunOnObject(vec3 position, vec3 normal, float leafy) {
  float wrap = 0.45 * leafy;
  float sun = max(dot(normal, u_to_sun) + wrap, 0.0) / (1.0 + wrap);
  return sun * smoothstep(-0.2, 0.0, dot(UpAt(position), u_to_sun));
}
