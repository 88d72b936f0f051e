#version 330 core
// Adds to quick_terrain.vert what is finer than triangles: the edge of the turf, four octaves of
// texture, and the sun's shadow.

#include "shaders/view/parts/vertical.glsl"
#include "shaders/view/parts/atmosphere.glsl"
#include "shaders/view/parts/display.glsl"
#include "shaders/view/parts/noise.glsl"
#include "shaders/view/parts/shadows.glsl"
#include "shaders/view/parts/sea.glsl"
#if OWN_TEXTURES
#include "shaders/view/parts/material_textures.glsl"

in vec3 v_level_tint;
in vec3 v_steep_tint;
#endif

uniform float u_pixel_angle;  // Radians.

in vec3 v_place;
in vec4 v_level;
in vec4 v_steep;
in vec4 v_ambient;
in vec4 v_haze;
in vec4 v_facing;
in float v_open_sky;
out vec4 o_color;

// Sums of octaves, as in ground.glsl.
struct Grain {
  float medium;
  float fine;
  vec3 crags;
};

// An octave fades out as it nears the size of a pixel. The rest are its weights in the sums.
void AddOctave(inout Grain grain, int i, Vertical vertical, float pixels_per_metre, float medium,
               float fine, float crags) {
  float pixels = u_noise_wavelength[i] * pixels_per_metre;
  vec4 noise = Octave(i, v_place, vertical) * clamp(0.4 * pixels - 0.6, 0.0, 1.0);
  grain.medium += medium * noise.w;
  grain.fine += fine * noise.w;
  grain.crags += crags * noise.xyz * clamp(noise.w * pixels * 0.5, -1.0, 1.0);
}

Grain GrainAt(float range) {
  Grain grain = Grain(0.0, 0.0, vec3(0.0));
  if (!kFeatures.textures) return grain;
  // Ground that is seen at a slant packs more metres into a pixel.
  float slant = abs(dot(v_facing.xyz, v_place)) / range;
  float pixels_per_metre = sqrt(slant) / (range * u_pixel_angle);
  Vertical vertical = VerticalAt(v_place);
  AddOctave(grain, 2, vertical, pixels_per_metre, 0.6, 0.0, 0.0);
  AddOctave(grain, 4, vertical, pixels_per_metre, 0.6, 0.0, 0.8);
  AddOctave(grain, 6, vertical, pixels_per_metre, 0.2, 0.45, 0.5);
  AddOctave(grain, 8, vertical, pixels_per_metre, 0.0, 0.65, 0.0);
  return grain;
}

void main() {
  CutAtMirror(v_place);
  float range = length(v_place);
  Grain grain = GrainAt(range);
  float level = smoothstep(0.66, 0.74, v_level.w + 0.09 * grain.medium + 0.05 * grain.fine);
  float smoothness = min(v_facing.w, 1.0) * level;
  vec3 level_color = v_level.rgb;
  vec3 steep_color = v_steep.rgb;
#if OWN_TEXTURES
  grain.fine *= 1.0 - ApplyTextures(Project(v_place, normalize(v_facing.xyz)), level, level_color, steep_color);
  level_color *= v_level_tint;
  steep_color *= v_steep_tint;
#endif
  vec3 color = mix(steep_color, level_color, level);
  color = Beach(color, level * v_steep.w, v_place, grain.medium);
  color *= 1.0 + (1.0 - 0.75 * smoothness) * (0.36 * grain.medium + 0.4 * grain.fine);

  // Crags tilt bare rock towards the light and away from it.
  vec3 normal = v_facing.xyz;
  vec3 bump = 0.2 * (1.0 - min(smoothness + level * v_steep.w, 1.0)) * grain.crags;
  bump -= normal * dot(bump, normal);
  float sun = max(v_ambient.w - min(4.0 * v_ambient.w, 1.0) * dot(bump, u_to_sun), 0.0);
  float unshaded = QuickSunVisibility(v_place, normal, range);
  vec3 light = v_ambient.rgb * (1.0 - 0.4 * dot(bump, EyeUp())) + kSunlight * sun * unshaded;
  vec3 place = v_place;
  light = ThroughSea(color * light, place, unshaded, v_open_sky);
  o_color = Display(light * v_haze.w + v_haze.rgb);
}
