#version 330 core
// Does at each vertex most of what terrain.frag does at each pixel: the light, the haze, and the
// patterns that are broader than triangles.

#include "shaders/view/parts/chunk_vertex.glsl"
#include "shaders/view/parts/vertical.glsl"
#include "shaders/view/parts/atmosphere.glsl"
#include "shaders/view/parts/noise.glsl"
#include "shaders/view/parts/shadows.glsl"
#include "shaders/view/parts/light.glsl"
#include "shaders/view/parts/texture_vertex.glsl"

invariant gl_Position;
out vec3 v_place;    // Metres from the eye.
out vec4 v_level;    // The colour of level ground, and how level this is.
out vec4 v_steep;    // The colour of slopes, and the share of the material that is turf.
out vec4 v_ambient;  // The light of the sky and the lamp, and the share of the sun's.
out vec4 v_haze;     // The light that the air adds, and the share of the ground's that it passes.
out vec4 v_facing;   // The normal, and how smooth the level ground is.
out float v_open_sky;
#if OWN_TEXTURES
out vec3 v_level_tint;  // What the broad patterns do to the two colours.
out vec3 v_steep_tint;
#endif

// Meadows and heaths, from about -1 to 1.
float Broad(vec3 position) {
  if (!kFeatures.textures) return 0.0;
  Vertical vertical = VerticalAt(position);
  return 0.7 * Octave(0, position, vertical).w + 0.48 * Octave(1, position, vertical).w;
}

void main() {
  vec3 position = Position();
  vec3 normal = Normal();
  vec4 finish = texelFetch(u_palette, ivec2(a_material, 2), 0);
  float open_sky = SkyVisibility(position, normal, 0.0);
  float broad = Broad(position);

  // As in ground.glsl, where what was built is level on any slope, and turf needs daylight.
  float slope = dot(normal, UpAt(position)) + 0.05 * broad + 0.24 * finish.y;
  slope -= 0.5 * finish.x * (1.0 - smoothstep(0.05, 0.3, open_sky));
  slope = mix(slope, 0.62 + 0.16 * slope, finish.z + finish.w);

  vec3 meadow = mix(vec3(1.0), vec3(1.55, 1.18, 1.2), smoothstep(-0.1, 0.7, broad));
  meadow = mix(meadow, vec3(0.45, 0.6, 0.62), 0.6 * smoothstep(0.05, 0.6, -broad));
  vec3 stain = mix(vec3(0.85, 0.92, 1.02), vec3(1.2, 1.03, 0.82), smoothstep(-0.5, 0.6, broad));
  vec3 level = texelFetch(u_palette, ivec2(a_material, 0), 0).rgb;
  vec3 steep = texelFetch(u_palette, ivec2(a_material, 1), 0).rgb;

  vec3 clear = Clearness(position);
  v_place = position;
  meadow = mix(vec3(1.0), meadow, finish.x);
#if OWN_TEXTURES
  v_level_tint = meadow;
  v_steep_tint = stain;
#else
  level *= meadow;
  steep *= stain;
#endif
  PassTextures();
  v_level = vec4(level, slope);
  v_steep = vec4(steep, finish.x);
  v_ambient = vec4(AmbientAt(position, normal, open_sky), SunAt(position, normal, normal));
  v_haze = vec4(Sky(normalize(position)) * (1.0 - clear), clear.g);
  v_facing = vec4(normal, finish.y + finish.z + finish.w);
  v_open_sky = open_sky;
  gl_Position = u_to_clip * vec4(position, 1.0);
}
