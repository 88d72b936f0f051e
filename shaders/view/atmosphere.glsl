// The light of the sun and the sky, the haze, and the step from light to display colour.

uniform vec3 u_to_sun;

const vec3 kSunlight = vec3(3.3, 2.8, 2.1);
const vec3 kZenith = vec3(0.07, 0.21, 0.62);
const vec3 kHorizon = vec3(0.60, 0.72, 0.90);

// The cloudless sky along the unit vector `ray`.
vec3 Sky(vec3 ray) {
  vec3 sky = mix(kZenith, kHorizon, exp(-4.5 * max(ray.y, 0.0)));
  float sunward = max(dot(ray, u_to_sun), 0.0);
  return sky + kSunlight * (0.05 * sunward * sunward * sunward + 0.14 * pow(sunward, 40.0));
}

// `color` as seen from `range` metres away. At `view_radius` it has become the sky.
vec3 Haze(vec3 color, vec3 ray, float range, float view_radius) {
  const vec3 kScattering = vec3(0.2, 0.29, 0.46);  // Blue scatters most.
  vec3 clear = exp(-kScattering * range / max(view_radius, 4000.0));
  clear *= 1.0 - smoothstep(0.62, 1.0, range / view_radius);
  return mix(Sky(ray), color, clear);
}

vec4 Display(vec3 light) {
  vec3 shown = pow(1.0 - exp(-1.45 * light), vec3(1.0 / 2.2));
  shown = mix(shown, shown * shown * (3.0 - 2.0 * shown), 0.45);
  // Half a level of dither hides the bands in the sky.
  float dither = fract(dot(gl_FragCoord.xy, vec2(0.754877, 0.569840))) - 0.5;
  return vec4(shown + dither / 255.0, 1.0);
}
