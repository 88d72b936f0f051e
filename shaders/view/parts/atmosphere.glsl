// The light of the sun and the sky, and the haze. Include vertical.glsl first.
//
// A planet has two looks, which are blended by the air at the eye: from inside, that of a flat
// world with a lower horizon, and from space, a ball with a glow round it and a night side.

uniform vec3 u_to_sun;
uniform float u_air;          // From 1 on the ground to 0 in space.
uniform float u_limb_height;  // Metres over which the glow round a planet thins.
uniform float u_haze_range;   // Metres.
uniform float u_view_radius;  // Metres.
uniform float u_sea_rise;     // The altitude of the sea, less that of the eye.

const vec3 kSunlight = vec3(3.3, 2.8, 2.1);
const vec3 kZenith = vec3(0.07, 0.21, 0.62);
const vec3 kHorizon = vec3(0.60, 0.72, 0.90);

bool IsEyeInSea() { return kHasSea && u_sea_rise > 0.0; }

// Metres along the unit vector `ray` to the sea's surface. It is the nearer root of a quadratic, in
// a form that keeps its precision on a large planet, and holds for a plane too.
float RangeToSea(vec3 ray) {
  const float kNever = 1e9;
  float climb = dot(ray, EyeUp());
  float gap = u_sea_rise * (2.0 + u_sea_rise * u_curvature);
  float square = climb * climb + gap * u_curvature;
  float closing = sqrt(max(square, 0.0)) + (IsEyeInSea() ? climb : -climb);
  return square > 0.0 && closing > 1e-6 ? abs(gap) / closing : kNever;
}

// From 1 by day to 0 by night, where `up` is up.
float Daytime(vec3 up) { return smoothstep(-0.25, 0.3, dot(up, u_to_sun)); }

// The planet's radius over the eye's distance from its centre.
float GroundRatio() { return 1.0 - u_altitude * u_curvature; }

// About the sine of the angle from the horizon up to `ray`.
float Elevation(vec3 ray) {
  return dot(ray, EyeUp()) + sqrt(max(1.0 - GroundRatio() * GroundRatio(), 0.0));
}

vec3 SkyFromInside(vec3 ray) {
  vec3 sky = mix(kZenith, kHorizon, exp(-4.5 * max(Elevation(ray), 0.0)));
  float sunward = max(dot(ray, u_to_sun), 0.0);
  return sky + kSunlight * (0.05 * sunward * sunward * sunward + 0.14 * pow(sunward, 40.0));
}

// It is as bright as the air is thick where the ray passes lowest. Lengths are in units of the
// eye's distance from the centre.
vec3 SkyFromSpace(vec3 ray) {
  float to_lowest = max(-dot(ray, EyeUp()), 0.0);
  float lowest = length(EyeUp() + ray * to_lowest);
  float half_chord = sqrt(max(GroundRatio() * GroundRatio() - lowest * lowest, 0.0));
  float air = exp(-max(lowest - GroundRatio(), 0.0) / (u_curvature * u_limb_height));
  vec3 up = normalize(EyeUp() + ray * (to_lowest - half_chord));
  return mix(kZenith, kHorizon, air * air) * air * mix(0.02, 1.0, Daytime(up));
}

// The cloudless sky along the unit vector `ray`.
vec3 Sky(vec3 ray) {
  vec3 inside = SkyFromInside(ray);
  return kFeatures.planet && u_air < 1.0 ? mix(SkyFromSpace(ray), inside, u_air) : inside;
}

// The share of the light from `position` that reaches the eye. At the view's rim it is none.
vec3 Clearness(vec3 position) {
  const vec3 kScattering = vec3(0.2, 0.29, 0.46);  // Blue scatters most.
  if (IsEyeInSea()) return vec3(1.0);
  float range = length(position);
  vec3 ray = position / range;
  // Quick shading asks at the vertices of the sea's bed, but the air ends at its surface.
  if (kHasSea && kFeatures.quick && MIRROR == 0) range = min(range, RangeToSea(ray));
  float from_space = 0.08 / max(-dot(ray, UpAt(position)), 0.03);
  vec3 clear = exp(-kScattering * mix(from_space, range / u_haze_range, u_air));
  return clear * (1.0 - smoothstep(mix(0.9, 0.62, u_air), 1.0, range / u_view_radius));
}

// `color` at `position`, as the eye sees it.
vec3 Haze(vec3 color, vec3 position) {
  return mix(Sky(normalize(position)), color, Clearness(position));
}
