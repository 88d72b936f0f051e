// The models of objects. Each is some lobes, and a lobe is turned on a lathe: rings of vertices
// from its top down, with bands between them. Lengths are metres at size 1, up from the foot.

const int kConifer = 0;
const int kBroadleaf = 1;
const int kBush = 2;
const int kBoulder = 3;

uniform ivec4 u_shape;  // Lobes, bands in a lobe, sides of a ring, and the model.

int Lobes() { return u_shape.x; }
int Bands() { return u_shape.y; }
int Sides() { return u_shape.z; }
int Model() { return u_shape.w; }
bool IsTree() { return Model() <= kBroadleaf; }

struct Knot {
  int lobe;
  int ring;
  int side;
};

struct ModelPoint {
  vec3 position;
  vec3 normal;
  vec3 color;
  float leafy;     // 1 for foliage, and 0 for wood and stone.
  float openness;  // The share of the sky that the rest of the model leaves it.
};

const float kCircle = 6.2831853;
const float kGoldenAngle = 2.39996;
const float kRootDepth = 1.2;  // A distant mesh may lie below the true surface.

// Four numbers from 0 to 1.
vec4 Dice(float seed, int salt) {
  uvec4 h = (uint(seed * 65535.0) + 65537u * uint(salt) + 1u) *
            uvec4(0x9E3779B1u, 0x85EBCA77u, 0xC2B2AE3Du, 0x27D4EB2Fu);
  h = (h ^ (h >> 15u)) * 0x2C1B3C6Du;
  return vec4(ivec4(h >> 8u)) / 16777216.0;
}

// What all the models need of a knot.
struct Lathe {
  vec3 outward;  // Level, and of length 1.
  float down;    // From 0 at the lobe's top to 1 at its bottom.
  vec3 ball;     // Its place on a unit sphere.
  vec4 of_object;
  vec4 of_lobe;
  vec4 of_knot;
};

Lathe LatheAt(Knot knot, float seed) {
  float angle = kGoldenAngle * float(knot.lobe) + kCircle * float(knot.side) / float(Sides());
  vec3 outward = vec3(cos(angle), 0.0, sin(angle));
  float down = float(knot.ring) / float(Bands());
  float height = 1.0 - 2.0 * down * down * (3.0 - 2.0 * down);
  vec3 ball = outward * sqrt(max(1.0 - height * height, 0.0)) + vec3(0.0, height, 0.0);
  // The knots at a pole are one point, and must stay so.
  int side = knot.ring == 0 || (knot.ring == Bands() && Model() != kConifer) ? 0 : knot.side;
  return Lathe(outward, down, ball, Dice(seed, 0), Dice(seed, 1 + knot.lobe),
               Dice(seed, 32 + 32 * (knot.lobe * 8 + knot.ring) + side));
}

// A trunk or a limb, which tapers from `radius` at `root` to `tip_radius`.
ModelPoint Wood(Lathe lathe, vec3 root, vec3 tip, float radius, float tip_radius) {
  const vec3 kBark = vec3(0.085, 0.055, 0.035);
  vec3 axis = mix(tip, root, lathe.down);
  return ModelPoint(axis + lathe.outward * mix(tip_radius, radius, lathe.down), lathe.outward,
                    kBark * (0.8 + 0.5 * lathe.of_object.w), 0.0, mix(0.45, 0.9, lathe.down));
}

// A trunk in skirts of boughs. A skirt's first band is its top, and any second its underside.
ModelPoint Conifer(Knot knot, Lathe lathe) {
  float height = 11.0 + 3.0 * lathe.of_object.x;
  float width = 2.5 + 0.7 * lathe.of_object.y;
  int skirts = max(Lobes() - 1, 1);
  if (knot.lobe == skirts) {
    return Wood(lathe, vec3(0.0, -kRootDepth, 0.0), vec3(0.0, 0.8 * height, 0.0), 0.34, 0.05);
  }
  float lowest = Lobes() == 1 ? 0.0 : 2.5;
  float rim = float(knot.lobe + 1) / float(skirts);  // From 0 at the tree's top to 1.
  float peak = max(rim - 2.1 / float(skirts), 0.0);
  float on_rim = float(knot.ring == 1);
  float notch = Bands() > 1 ? float(knot.side & 1) : 0.3;  // Between two boughs.
  float radius = width * (0.1 + 0.9 * rim) * (1.1 - 0.45 * notch) * (0.8 + 0.4 * lathe.of_knot.x);
  float down = knot.ring == 0 ? peak : rim - (1.0 - on_rim) * 0.5 / float(skirts);
  float droop = on_rim * rim * (0.35 * lathe.of_knot.y - 0.6 * notch + 0.2);
  vec3 position = lathe.outward * radius * on_rim;
  position.y = mix(height, lowest, down) - droop;

  vec3 color = mix(vec3(0.017, 0.046, 0.022), vec3(0.04, 0.072, 0.019), lathe.of_object.z);
  float tip = knot.lobe == 0 && knot.ring == 0 ? 1.0 : on_rim * (1.0 - 0.45 * notch);
  if (Lobes() == 1) tip = 0.8 - 0.45 * on_rim;
  vec3 normal = lathe.outward + vec3(0.0, knot.ring == 2 ? -0.6 : 0.55, 0.0);
  return ModelPoint(position, normal, color * (0.5 + 0.8 * tip), 1.0, 0.4 + 0.6 * tip);
}

// Where clump `index` of `count` is in a crown of radius 1. They spiral down from its top.
vec3 ClumpAt(int index, int count, vec4 dice) {
  float height = 1.0 - 1.5 * (float(index) + 0.3) / float(count);
  float angle = kGoldenAngle * float(index) + dice.x;
  vec3 way = vec3(cos(angle), 0.0, sin(angle)) * sqrt(1.0 - height * height);
  return (way + vec3(0.0, height, 0.0)) * (0.8 + 0.35 * dice.y);
}

// A crown of clumps, on a trunk that forks if there are lobes to spare. A bush is all crown.
ModelPoint Broadleaf(Knot knot, Lathe lathe) {
  const int kLobesForLimbs = 10;
  const float kAutumnShare = 0.07;
  int woods = !IsTree() || Lobes() == 1 ? 0 : Lobes() < kLobesForLimbs ? 1 : 4;
  int clumps = Lobes() - woods;
  vec3 crown = IsTree() ? vec3(4.4, 3.7, 4.4) : vec3(1.2, 0.95, 1.2);
  crown *= 0.88 + 0.28 * lathe.of_object.xyx;
  vec3 middle = vec3(0.0, IsTree() ? 3.0 + 0.8 * crown.y : 0.35, 0.0);
  if (knot.lobe >= clumps) {
    bool is_trunk = knot.lobe == clumps;
    float angle = kCircle / 3.0 * float(knot.lobe) + lathe.of_lobe.x;
    vec3 tip = middle + (is_trunk ? 0.0 : 0.5) * crown * vec3(cos(angle), -0.2, sin(angle));
    return Wood(lathe, vec3(0.0, is_trunk ? -kRootDepth : 2.0 + lathe.of_lobe.y, 0.0), tip,
                is_trunk ? 0.48 : 0.24, is_trunk ? 0.2 : 0.08);
  }
  float clump_radius = clumps == 1 ? 1.05 : clumps < 8 ? 0.62 : 0.43;
  vec3 in_crown = ClumpAt(knot.lobe, clumps, lathe.of_lobe) * max(1.05 - clump_radius, 0.0) +
                  lathe.ball * clump_radius * (0.85 + 0.3 * lathe.of_knot.x);
  vec3 position = middle + crown * in_crown;
  if (Lobes() == 1) position.y -= lathe.down * (middle.y - crown.y);  // For want of a trunk.

  vec3 color = mix(vec3(0.033, 0.078, 0.016), vec3(0.085, 0.122, 0.02), lathe.of_object.z);
  if (lathe.of_object.w < kAutumnShare) {
    color = mix(vec3(0.21, 0.075, 0.015), vec3(0.2, 0.15, 0.02), lathe.of_object.z);
  }
  float openness = clamp(0.15 + 0.6 * length(in_crown) + 0.35 * in_crown.y, 0.3, 1.0);
  color *= (0.45 + 0.6 * openness) * (0.85 + 0.3 * lathe.of_lobe.z);
  return ModelPoint(position, lathe.ball + 1.2 * in_crown + vec3(0.0, 0.3, 0.0), color, 1.0,
                    openness);
}

// A ball of about radius 1 round the foot, with some faces split off it.
ModelPoint Boulder(Lathe lathe, float seed) {
  vec3 position = lathe.ball * (1.15 + 0.1 * lathe.of_knot.x);
  vec3 normal = lathe.ball;
  for (int i = 0; i < 4; ++i) {
    vec4 dice = Dice(seed, 8 + i);
    vec3 face = normalize(dice.xyz - vec3(0.5, 0.2, 0.5));
    float beyond = max(dot(position, face) - 0.7 - 0.2 * dice.w, 0.0);
    position -= face * beyond;
    normal += 8.0 * beyond * face;
  }
  vec3 color = mix(vec3(0.13, 0.13, 0.13), vec3(0.22, 0.195, 0.155), lathe.of_object.z);
  color = mix(color, vec3(0.09, 0.13, 0.04), 0.7 * lathe.of_object.w * lathe.of_knot.y);  // Moss.
  return ModelPoint(position, normal, color, 0.0, clamp(0.6 + 0.5 * position.y, 0.4, 1.0));
}

ModelPoint ModelAt(Knot knot, float seed) {
  Lathe lathe = LatheAt(knot, seed);
  if (Model() == kConifer) return Conifer(knot, lathe);
  if (Model() == kBoulder) return Boulder(lathe, seed);
  return Broadleaf(knot, lathe);
}
