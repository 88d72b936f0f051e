#version 330 core
// The sky, with the sun and a layer of cloud that is too far away to move with the eye.

#include "shaders/view/parts/vertical.glsl"
#include "shaders/view/parts/atmosphere.glsl"
#include "shaders/view/parts/display.glsl"
#include "shaders/view/parts/noise.glsl"
#include "shaders/view/parts/shadows.glsl"
#include "shaders/view/parts/sea.glsl"

const int kCloudOctaves = !kFeatures.textures ? 0 : kFeatures.quick ? 4 : 6;
const float kFarBed = 1e4;  // Metres beyond the view.

uniform mat4 u_from_clip;

in vec2 v_clip;
out vec4 o_color;

// `ray` is in the eye's frame.
vec3 AddClouds(vec3 sky, vec3 ray) {
  vec2 p = ray.xz / (max(ray.y, 0.0) + 0.16) * vec2(1.0, 1.35);
  float density = 0.0;
  float weight = 0.5;
  for (int i = 0; i < kCloudOctaves; ++i) {
    density += weight * ValueNoise(uvec3(7 * i + 3), vec3(p, 0.5)).w;
    p = mat2(1.7, 1.3, -1.3, 1.7) * p;
    weight *= 0.55;
  }
  // None near the horizon, where terrain that has faded into the sky would cut holes in them.
  float cover = smoothstep(0.02, 0.34, density) * smoothstep(0.08, 0.3, ray.y);
  vec3 cloud = mix(vec3(1.7, 1.62, 1.5), vec3(0.85, 0.9, 1.0), smoothstep(0.2, 0.55, density));
  return mix(sky, cloud, 0.85 * cover * u_air * u_air);
}

void main() {
  vec3 ray = normalize((u_from_clip * vec4(v_clip, 1.0, 1.0)).xyz);
  vec3 sun = 8.0 * kSunlight * smoothstep(0.9997, 0.9999, dot(ray, u_to_sun));
  vec3 light = AddClouds(Sky(ray) + sun, ray * mat3(u_frame));
  // The sea's bed may be out of sight where its surface is not.
  if (kHasSea && MIRROR == 0 && (IsEyeInSea() || RangeToSea(ray) < u_view_radius)) {
    light = Seen(IsEyeInSea() ? light : vec3(0.0), ray * (u_view_radius + kFarBed));
  }
  o_color = Display(light);
}
