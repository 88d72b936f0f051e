// The step from light to display colour, for fragment shaders.

#include "shaders/view/parts/features.glsl"

// Exposure and gamma. The quick way fits the same curve with a series and square roots.
vec3 Expose(vec3 light) {
  vec3 t = 1.45 * light;
  if (!kFeatures.quick) return pow(1.0 - exp(-t), vec3(1.0 / 2.2));
  t = max(t, 0.0);
  vec3 root = sqrt(1.0 - 1.0 / (1.0 + t * (1.0 + t * (0.45 + 0.27 * t))));
  return mix(root, sqrt(root), 0.15);
}

// A mirror's picture holds light of any strength in bytes, to be displayed later.
vec3 Pack(vec3 light) { return sqrt(max(light, 0.0) / (1.0 + light)); }
vec3 Unpack(vec3 bytes) { return bytes * bytes / max(1.0 - bytes * bytes, 0.02); }

vec4 Display(vec3 light) {
  if (MIRROR != 0) return vec4(Pack(light), 1.0);
  vec3 shown = Expose(light);
  shown = mix(shown, shown * shown * (3.0 - 2.0 * shown), 0.45);
  // Half a level of dither hides the bands in the sky.
  float dither = fract(dot(gl_FragCoord.xy, vec2(0.754877, 0.569840))) - 0.5;
  return vec4(shown + dither / 255.0, 1.0);
}
