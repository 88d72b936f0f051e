// What the ground looks like: a material's colours, varied by the patterns of its finish.

#include "shaders/view/parts/noise.glsl"
#if OWN_TEXTURES
#include "shaders/view/parts/material_textures.glsl"
#endif

// The eye's place in the pattern of bricks, which repeats: the point below it at altitude 0, and
// its altitude.
uniform vec3 u_foot_in_bond;
uniform float u_altitude_in_bond;

struct Material {
  vec3 level_color;
  vec3 steep_color;
  vec4 finish;  // The shares of turf, powder, paving and masonry. The rest is rock.
};

struct Ground {
  vec3 color;
  vec3 normal;
  float turf;    // Its share of the colour.
  float ragged;  // Noise for the edges of things, from about -1 to 1.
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
Pattern PatternAt(vec3 position, Vertical vertical, float footprint) {
  Pattern p = Pattern(0.0, 0.0, 0.0, 0.0, vec3(0.0), vec3(0.0));
  for (int i = 0; i < kOctaves && u_noise_wavelength[i] > 1.5 * footprint; ++i) {
    float pixels = u_noise_wavelength[i] / footprint;
    vec4 noise = Octave(i, position, vertical) * smoothstep(1.5, 4.0, pixels);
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

// Sand and snow.
vec3 Powder(vec3 base, Pattern p) { return base * (1.0 + 0.08 * p.medium + 0.07 * p.fine); }

vec3 Paving(vec3 base, Pattern p) { return base * (1.0 + 0.12 * p.medium + 0.16 * p.fine); }

// Metres along and across the courses of bricks. Those of a wall are level, and are measured along
// the axis that is nearest to their own way. A floor's lie on the axis plane that it is nearest to.
vec2 PlaceInBond(vec3 position, vec3 normal, Vertical vertical) {
  vec3 foot = position - vertical.lift + u_foot_in_bond;
  if (abs(dot(normal, vertical.up)) > 0.8) {
    vec3 facing = abs(vertical.up);
    return facing.y > max(facing.x, facing.z) ? foot.xz : facing.x > facing.z ? foot.zy : foot.xy;
  }
  vec3 way = abs(cross(vertical.up, normal));
  float along = way.y > max(way.x, way.z) ? foot.y : way.z > way.x ? foot.z : foot.x;
  return vec2(along, vertical.rise + u_altitude_in_bond);
}

vec3 Masonry(vec3 base, Pattern p, vec2 place, float footprint) {
  const vec2 kBrick = vec2(0.75, 0.3);  // Sixteen and forty of them make the period of 12 m.
  const vec3 kMortar = vec3(0.24, 0.22, 0.19);
  vec2 bond = place / kBrick;
  bond.x += 0.5 * mod(floor(bond.y), 2.0);
  vec2 inset = (0.5 - abs(fract(bond) - 0.5)) * kBrick;
  float joint = 1.0 - smoothstep(0.02 - footprint, 0.02 + footprint, min(inset.x, inset.y));
  float firing = Corners(uvec4(dot(mod(floor(bond), vec2(16.0, 40.0)), vec2(7919.0, 104729.0)))).x;
  float seen = 1.0 - smoothstep(0.06, 0.2, footprint);
  return mix(Paving(base, p) * (1.0 + 0.3 * firing * seen), kMortar, mix(0.15, joint, seen));
}

Ground GroundAt(vec3 position, vec3 normal, Material material, float daylight) {
  float footprint = sqrt(length(dFdx(position)) * length(dFdy(position))) + 1e-6;
  Vertical vertical = VerticalAt(position);
  float upward = dot(normal, vertical.up);
  Pattern p = PatternAt(position, vertical, footprint);
  vec4 finish = material.finish;
  float slope = upward + 0.09 * p.medium + 0.05 * p.fine + 0.05 * p.broad;
  slope += 0.24 * finish.y;  // Snow clings where turf cannot, or peaks would hold none.
  float fertile = smoothstep(0.3, 0.7, daylight + 0.3 * p.fine);
  float level = smoothstep(0.66, 0.74, slope) * mix(1.0, fertile, finish.x);
  // A sharp change of colour at a kerb would trace the triangles.
  level = mix(level, smoothstep(-0.2, 0.9, upward), finish.z + finish.w);

#if OWN_TEXTURES
  // A texture has its own grain and bricks. The broad patterns stay, and hide that it repeats.
  float textured =
      ApplyTextures(Project(position, normal), level, material.level_color, material.steep_color);
  p.fine *= 1.0 - textured;
  p.cracks *= 1.0 - textured;
  finish.zw += vec2(textured, -textured) * finish.w;
#endif

  // Turf and powder slide off slopes and lay the rock bare. What was built stays as it is.
  finish.xy *= level;
  float rock = max(1.0 - dot(finish, vec4(1.0)), 0.0);
  vec3 base = mix(material.steep_color, material.level_color, level);
  vec3 color = rock * Rock(base, p) + finish.x * Turf(base, p) + finish.y * Powder(base, p) +
               finish.z * Paving(base, p);
  if (finish.w > 0.0) {
    color += finish.w * Masonry(base, p, PlaceInBond(position, normal, vertical), footprint);
  }
  vec3 bump = 0.2 * rock * p.crags + dot(finish, vec4(0.07, 0.035, 0.012, 0.025)) * p.lumps;
  return Ground(color, normalize(normal - (bump - normal * dot(bump, normal))), finish.x,
                p.medium + 0.6 * p.fine);
}
