// The sea, which has no mesh: whatever is drawn asks where the ray to it meets the water. Include
// atmosphere.glsl, display.glsl, noise.glsl and shadows.glsl first.
//
// In a world with a sea, the host defines SEA as 1, and gives the terrain, objects, figures and
// sky u_sea_rise, u_seconds and the uniforms of noise.glsl and shadows.glsl. It may also draw the
// world upside down with MIRROR as 1, and supply that picture as u_mirror.

uniform float u_seconds;
uniform sampler2D u_mirror;
uniform vec2 u_mirror_scale;  // One over the viewport's size; zero if there is no u_mirror.

const vec3 kAbsorption = vec3(0.55, 0.19, 0.16);  // For each metre.
const vec3 kDeepWater = vec3(0.004, 0.036, 0.05);
const float kDiversMurk = 0.45;  // Water is made clearer from inside, so that a diver can steer.

float DepthInSea(vec3 position) { return u_sea_rise - VerticalAt(position).rise; }

// What is under water has no reflection.
void CutAtMirror(vec3 position) {
#if MIRROR
  if (DepthInSea(position) > 0.0) discard;
#endif
}

// Turf gives way to sand at the water's edge. `ragged` is noise from about -1 to 1.
vec3 Beach(vec3 color, float turf, vec3 position, float ragged) {
  const vec3 kSand = vec3(0.25, 0.205, 0.115);
  if (!kHasSea) return color;
  float sand = smoothstep(-0.35, -0.1, DepthInSea(position) + 0.2 * ragged);
  return mix(color, kSand * (1.0 + 0.15 * ragged), turf * sand);
}

// The slope of one octave of ripples, which flatten before they get as small as a pixel.
vec3 Ripples(int octave, vec3 surface, Vertical vertical, float blur) {
  float wavelength = u_noise_wavelength[octave];
  vec3 drift = vertical.up * (0.35 * sqrt(wavelength) * u_seconds);
  return Octave(octave, surface + drift, vertical).xyz * wavelength / (wavelength + blur);
}

vec3 SeaNormal(vec3 surface, float range, float steepness) {
  Vertical vertical = VerticalAt(surface);
  float blur = 0.002 * range / (steepness + 0.02);
  vec3 slope = vec3(0.0);
  if (kFeatures.textures) slope = 0.035 * Ripples(6, surface, vertical, blur);
  if (!kFeatures.quick) {
    slope += 0.012 * Ripples(5, surface, vertical, blur) +
             0.025 * Ripples(7, surface, vertical, 2.0 * blur);
  }
  return normalize(vertical.up - slope + vertical.up * dot(slope, vertical.up));
}

// What the surface mirrors, along the unit vector `bounced`.
vec3 Reflection(vec3 bounced, vec3 tilt, vec3 ray, float sky) {
  // With no mirror, a darker and higher sky makes up for the land that would hide the horizon.
  if (kFeatures.quick || u_mirror_scale.x == 0.0) {
    return 0.65 * sky * Sky(normalize(bounced + 0.15 * EyeUp()));
  }
  vec2 wobble = vec2(0.12 * dot(tilt, cross(ray, EyeUp())), 0.35 * dot(tilt, ray));
  return Unpack(textureLod(u_mirror, gl_FragCoord.xy * u_mirror_scale + wobble, 0.0).rgb);
}

// What is left of `light` after `metres` of water, with what the water adds in `daylight`.
vec3 Absorb(vec3 light, float metres, vec3 daylight) {
  vec3 t = kAbsorption * metres;
  return mix(kDeepWater * daylight, light, 1.0 / (1.0 + t * (1.0 + t * (0.5 + 0.2 * t))));
}

// The light that comes towards the eye from `position`, where `light` leaves. If it comes out of
// the sea, `position` moves to where it does. `sun` and `sky` are how much of each the water sees;
// but for quick shading, they are looked up here.
vec3 ThroughSea(vec3 light, inout vec3 position, float sun, float sky) {
  if (!kHasSea || MIRROR != 0) return light;
  float range = length(position);
  vec3 ray = position / range;
  float to_sea = RangeToSea(ray);
  if (to_sea >= range && !IsEyeInSea()) return light;

  float depth = max(DepthInSea(position), 0.0);
  vec3 surface = ray * min(to_sea, range);
  vec3 up = UpAt(surface);
  vec3 normal = SeaNormal(surface, min(to_sea, range), abs(dot(ray, up)));
  float facing = abs(dot(ray, normal));
  if (IsEyeInSea()) {
    // From below, the surface is a window overhead and a mirror all round it.
    vec3 glow = vec3(3.5, 3.0, 2.6) * (1.0 + 0.6 * dot(ray, up)) / (1.0 + 0.04 * u_sea_rise);
    vec3 ceiling = mix(kDeepWater * glow * (1.0 + 12.0 * dot(normal - up, ray)), light,
                       smoothstep(0.45, 0.7, facing));
    float murk = kDiversMurk * (min(to_sea, range) + depth);
    return Absorb(to_sea < range ? ceiling : light, murk, glow);
  }

  position = surface;
  if (!kFeatures.quick) {
    sun = SunVisibility(surface, up);
    sky = SkyVisibility(surface, up, TurnAt(gl_FragCoord.xy));
  }
  sky = mix(0.04, 1.0, sky) * mix(0.08, 1.0, Daytime(up));
  sun *= smoothstep(-0.1, 0.1, dot(up, u_to_sun));
  vec3 daylight = kHorizon * sky + 0.3 * kSunlight * sun;
  // Light goes down and up again, steeply since it is bent. On a planet it may also pass through.
  vec3 below = Absorb(light, max(2.2 * depth, 0.02 * (range - to_sea)), daylight);
  float foam = 1.0 - smoothstep(0.0, 0.1, depth + 0.002 * (range - to_sea));
  below = mix(below, 0.45 * daylight, 0.3 * foam);

  vec3 bounced = reflect(ray, normal);
  float grazing = (1.0 - facing) * (1.0 - facing);
  float fresnel = (0.03 + 0.85 * grazing * grazing) * (1.0 - foam);
  float off_sun = 1.0 + 900.0 * (1.0 - dot(bounced, u_to_sun));
  vec3 glint = kSunlight * (2.0 * sun / (off_sun * off_sun));
  return mix(below, Reflection(bounced, normal - up, ray, sky), fresnel) + glint;
}

// `light` from `position`, as the eye sees it through the sea and the air.
vec3 Seen(vec3 light, vec3 position) {
  light = ThroughSea(light, position, 1.0, 1.0);
  return Haze(light, position);
}
