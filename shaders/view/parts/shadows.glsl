// How much of the sun and of the sky a point sees. Positions are in metres from the eye. Include
// vertical.glsl first.

const int kCascades = 4;
const int kZenithLayer = kCascades;

uniform sampler2DArrayShadow u_shadow_maps;
uniform int u_shadow_layers;  // 0 when shadows are off.
uniform mat4 u_shadow_to_clip[kCascades + 1];
uniform float u_shadow_texel[kCascades + 1];  // Metres.

vec3 ShadowClip(int layer, vec3 position) {
  return (u_shadow_to_clip[layer] * vec4(position, 1.0)).xyz;
}

float Lit(int layer, vec3 clip) {
  vec3 p = 0.5 + 0.5 * clip;
  return texture(u_shadow_maps, vec4(p.xy, layer, p.z));
}

// From 1 well inside a layer to 0 at its edge.
float Coverage(vec3 clip) {
  return (1.0 - smoothstep(0.85, 0.98, max(abs(clip.x), abs(clip.y)))) * step(clip.z, 1.0);
}

float SunVisibility(vec3 position, vec3 normal) {
  if (!kFeatures.shadows) return 1.0;
  // Triangles grow with distance, and stray farther from the smooth surface that they are lit as.
  float facet = 0.003 * length(position);
  float spread = 1.5 / float(textureSize(u_shadow_maps, 0).x);
  float shade = 0.0;
  float left = 1.0;
  for (int i = 0; i < min(u_shadow_layers, kCascades) && left > 0.0; ++i) {
    vec3 clip = ShadowClip(i, position + normal * (1.5 * u_shadow_texel[i] + facet));
    float share = left * Coverage(clip);
    for (int tap = 0; tap < 4 && share > 0.0; ++tap) {
      vec2 offset = (vec2(tap & 1, tap >> 1) * 2.0 - 1.0) * spread;
      shade += 0.25 * share * (1.0 - Lit(i, clip + vec3(offset, 0.0)));
    }
    left -= share;
  }
  return 1.0 - shade;
}

// Likewise with one look at the finest cascade that has the point, which is `range` metres away.
float QuickSunVisibility(vec3 position, vec3 normal, float range) {
  if (!kFeatures.shadows) return 1.0;
  const float kStray = 0.012;  // Of the range: about two texels, and a simplified triangle's error.
  vec3 lifted = position + normal * (1.5 * u_shadow_texel[0] + kStray * range);
  vec4 found = vec4(0.0, 0.0, -1.0, 0.0);  // Nearer to the sun than anything.
  for (int i = kCascades - 1; i >= 0; --i) {
    vec3 clip = ShadowClip(i, lifted);
    if (max(max(abs(clip.x), abs(clip.y)), clip.z) < 0.98) found = vec4(clip, i);
  }
  vec3 p = 0.5 + 0.5 * found.xyz;
  return texture(u_shadow_maps, vec4(p.xy, found.w, p.z));
}

// Asks, for points spiralling out and up from the surface, whether each has open sky above it.
// `turn` is where the spiral starts, in radians.
float SkyVisibility(vec3 position, vec3 normal, float turn) {
  if (!kFeatures.shadows) return 1.0;
  const int kTaps = kFeatures.quick ? 3 : 12;
  const float kSpacing = 13.2 / float(kTaps);  // Metres.
  float coverage = Coverage(ShadowClip(kZenithLayer, position));
  vec2 way = vec2(cos(turn), sin(turn));
  float shade = 0.0;
  for (int i = 0; i < kTaps && (kFeatures.quick || (u_shadow_layers > 0 && coverage > 0.0)); ++i) {
    float reach = 1.0 + kSpacing * float(i);
    vec3 probe = position + reach * (0.7 * normal + mat3(u_frame) * vec3(way.x, 0.6, way.y));
    shade += 1.0 - Lit(kZenithLayer, ShadowClip(kZenithLayer, probe));
    way = mat2(-0.7374, 0.6755, -0.6755, -0.7374) * way;  // The golden angle.
  }
  return 1.0 - coverage * shade / float(kTaps);
}

// A `turn` for the pixel at `place`, unlike those of its neighbours.
float TurnAt(vec2 place) { return 6.2832 * fract(dot(place, vec2(0.754877, 0.569840))); }

// 0 under a roof, and 1 where rain would fall.
float Unroofed(vec3 position, vec3 normal) {
  vec3 clip = ShadowClip(kZenithLayer, position + 0.5 * normal + 2.0 * EyeUp());
  return u_shadow_layers > 0 ? mix(1.0, Lit(kZenithLayer, clip), Coverage(clip)) : 1.0;
}
