#version 330 core
// Gives an object its leaves or its grain, and lights it as the ground is lit.

#include "shaders/view/parts/vertical.glsl"
#include "shaders/view/parts/atmosphere.glsl"
#include "shaders/view/parts/display.glsl"
#include "shaders/view/parts/noise.glsl"
#include "shaders/view/parts/shadows.glsl"
#include "shaders/view/parts/light.glsl"
#include "shaders/view/parts/sea.glsl"

in vec3 v_position;
centroid in vec3 v_normal;
in vec3 v_grain;
centroid in vec4 v_color;
centroid in vec4 v_ambient;
centroid in vec4 v_haze;
out vec4 o_color;

// Noise that fades out as it nears the size of a pixel, which is `footprint` metres wide.
vec4 Grain(float wavelength, float footprint) {
  return ValueNoise(uvec3(0u), v_grain.yzx / wavelength + v_grain.zxy * (0.4 / wavelength)) *
         smoothstep(1.0, 3.0, wavelength / footprint);
}

void main() {
  CutAtMirror(v_position);
  float footprint = length(fwidth(v_grain)) * 0.5 + 1e-6;
  float leafy = v_color.a;
  vec3 color = v_color.rgb;
  float sun = v_ambient.a;
  if (kFeatures.quick) {
    if (kFeatures.textures) color *= 1.0 + (0.2 + 0.25 * leafy) * Grain(0.35, footprint).w;
    vec3 place = v_position;
    vec3 light = ThroughSea(color * (v_ambient.rgb + kSunlight * sun), place, 1.0, 1.0);
    o_color = Display(light * v_haze.w + v_haze.rgb);
    return;
  }

  vec3 normal = normalize(v_normal);
  vec4 sprays = 0.5 * Grain(0.8, footprint) + 0.6 * Grain(0.3, footprint);
  vec4 leaves = Grain(0.11, footprint);
  vec4 grain = sprays + 0.5 * leaves;
  // Gaps between leaves open towards the edge of a clump, and fray its outline.
  vec3 facet = normalize(cross(dFdx(v_position), dFdy(v_position)));
  float facing = abs(dot(facet, normalize(v_position)));
  float fray = 0.9 * (1.0 - smoothstep(0.1, 0.5, footprint));
  if (leafy > 0.5 && grain.w < fray - 0.45 - 1.35 * facing) discard;

  color *= exp(0.4 * grain.w + 0.25 * leafy * clamp(6.0 * (leaves.w + 0.6 * sprays.w), -1.0, 1.0));
  vec3 bumped = normalize(normal + (0.12 + 0.15 * leafy) * grain.xyz);
  // Light gets some way into foliage.
  sun *= SunOnObject(v_position, bumped, leafy) *
         SunVisibility(v_position + 0.5 * leafy * u_to_sun, normal);
  o_color = Display(Seen(color * (v_ambient.rgb + kSunlight * sun), v_position));
}
