// What the ground is made of: turf where it is level and open to the sky, and rock elsewhere.

#include "shaders/view/noise.glsl"

struct Ground {
  vec3 color;
  vec3 normal;
};

// Sums of octaves, each about -1 to 1.
struct Pattern {
  float broad;   // Meadows and heaths.
  float medium;  // Patches and stains.
  float fine;    // Tufts and grain.
  float cracks;  // From 0 up.
  vec3 lumps;    // The slope of smooth bumps.
  vec3 crags;    // The slope of creased ones.
};

// Octaves fade out before they get as small as a pixel, which is `footprint` metres wide.
Pattern PatternAt(vec3 position, float footprint) {
  Pattern p = Pattern(0.0, 0.0, 0.0, 0.0, vec3(0.0), vec3(0.0));
  for (int i = 0; i < kOctaves && u_textures && u_noise_wavelength[i] > 1.5 * footprint; ++i) {
    float pixels = u_noise_wavelength[i] / footprint;
    vec4 noise = Octave(i, position) * smoothstep(1.5, 4.0, pixels);
    float rank = float(i);
    p.broad += noise.w * 0.7 * pow(0.68, rank);
    p.medium += noise.w * 0.5 * max(1.0 - abs(rank - 4.5) / 4.0, 0.0);
    p.fine += noise.w * 0.5 * smoothstep(5.0, 9.0, rank);
    // Bumps stand in for the shapes that are too small for the mesh, and for no others.
    float relief = 1.0 - 0.85 * smoothstep(40.0, 220.0, pixels);
    p.lumps += noise.xyz * relief;
    p.crags += noise.xyz * relief * clamp(noise.w * pixels * 0.5, -1.0, 1.0);
    float crack = 1.0 - smoothstep(0.0, 0.09, abs(noise.w));
    p.cracks += crack * smoothstep(4.0, 14.0, pixels) * relief;
  }
  return p;
}

vec3 Turf(vec3 base, Pattern p) {
  vec3 dry = base * vec3(1.55, 1.18, 1.2);
  vec3 scrub = base * vec3(0.45, 0.6, 0.62);
  vec3 color = mix(base, dry, smoothstep(-0.1, 0.7, p.broad + 0.3 * p.fine));
  color = mix(color, scrub, 0.8 * smoothstep(0.12, 0.4, 0.55 * p.medium - 0.8 * p.broad));
  return color * (1.0 + 0.1 * p.medium + 0.45 * p.fine);
}

vec3 Rock(vec3 base, Pattern p) {
  vec3 color = base * mix(vec3(0.85, 0.92, 1.02), vec3(1.2, 1.03, 0.82),
                          smoothstep(-0.5, 0.6, p.broad + 0.5 * p.medium));
  return color * (1.0 + 0.25 * p.fine) * exp(0.5 * p.medium - 0.22 * p.cracks);
}

Ground GroundAt(vec3 position, vec3 normal, vec3 level_color, vec3 steep_color, float unroofed) {
  float footprint = sqrt(length(dFdx(position)) * length(dFdy(position))) + 1e-6;
  Pattern p = PatternAt(position, footprint);
  float level = normal.y + 0.09 * p.medium + 0.05 * p.fine + 0.05 * p.broad;
  float turf = smoothstep(0.66, 0.74, level) * smoothstep(0.3, 0.7, unroofed + 0.3 * p.fine);
  vec3 bump = mix(0.2 * p.crags, 0.07 * p.lumps, turf);
  return Ground(mix(Rock(steep_color, p), Turf(level_color, p), turf),
                normalize(normal - (bump - normal * dot(bump, normal))));
}
