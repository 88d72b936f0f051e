// The light on a surface, from the sun, the sky and a lamp at the eye. Include atmosphere.glsl and
// shadows.glsl first.

const vec3 kSkylight = vec3(0.3, 0.42, 0.64);
const vec3 kBounce = vec3(0.2, 0.19, 0.12);
const vec3 kLamp = vec3(1.0, 0.78, 0.52);
const float kLampReach = 16.0;

// `position` is in metres from the eye, and `bumped` is `normal` with the texture's relief.
vec3 LightAt(vec3 position, vec3 normal, vec3 bumped, float open_sky) {
  float range = length(position);
  // A bump cannot catch the sun on a slope that faces away from it.
  float sun = max(dot(bumped, u_to_sun), 0.0) * smoothstep(0.0, 0.15, dot(normal, u_to_sun));
  vec3 up = UpAt(position);
  // A planet's own shadow reaches farther than the maps do.
  sun *= smoothstep(-0.2, 0.0, dot(up, u_to_sun));
  vec3 light = kSunlight * sun * SunVisibility(position, normal);
  float sky = mix(0.05, 1.0, open_sky) * mix(0.08, 1.0, Daytime(up));
  light += mix(kBounce, kSkylight, 0.5 + 0.5 * dot(bumped, up)) * sky;
  float lamp = max(dot(bumped, -position / range), 0.0) / (1.0 + pow(range / kLampReach, 2.0));
  return light + kLamp * lamp * mix(0.9, 0.25, open_sky);
}
