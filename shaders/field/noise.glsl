// Integer-hashed noise. Stored worlds depend on every constant here; golden tests pin them.
//
// A phase is a position in wavelengths as 32.32 fixed point, x the fraction and y the whole part.
// It comes from the lattice position by integer arithmetic, so it loses nothing far away.

const int kValueNoise = 0;
const int kPerlinNoise = 1;
const int kSimplexNoise = 2;
const int kRidgedNoise = 3;

const uint kPrimeX = 0x9E3779B1u;
const uint kPrimeY = 0x85EBCA77u;
const uint kPrimeZ = 0xC2B2AE3Du;

struct Noise {
  int kind;
  bool solid;  // Three dimensions, not two.
  int octaves;
  uint seed;
  uvec2 rate;       // Phase per level-0 cell.
  uvec2 skew_rate;  // The same, times the simplex lattice's skew.
};

// Where one octave is evaluated.
struct Octave {
  uvec2 x;
  uvec2 y;
  uvec2 z;
  uint seed;
};

inline uvec2 AddPhases(uvec2 a, uvec2 b) {
  uint low = a.x + b.x;
  return uvec2(low, a.y + b.y + (low < a.x ? 1u : 0u));
}

inline uvec2 PhaseAt(int cell, int frac, uvec2 rate) {
  uint high;
  uint low;
  umulExtended(uint(cell), rate.x, high, low);
  uvec2 whole = uvec2(low, high + uint(cell) * rate.y - (cell < 0 ? rate.x : 0u));
  umulExtended(uint(frac), rate.x, high, low);
  high += uint(frac) * rate.y;
  return AddPhases(whole, uvec2((low >> 16) | (high << 16), high >> 16));
}

inline Octave FirstOctave(Noise noise, Position p) {
  Octave o;
  o.x = PhaseAt(p.cell.x, p.frac.x, noise.rate);
  o.y = noise.solid ? PhaseAt(p.cell.y, p.frac.y, noise.rate) : uvec2(0u);
  o.z = PhaseAt(p.cell.z, p.frac.z, noise.rate);
  o.seed = noise.seed;
  if (noise.kind >= kSimplexNoise) {
    uvec2 skew = PhaseAt(p.cell.x + p.cell.z + (noise.solid ? p.cell.y : 0),
                         p.frac.x + p.frac.z + (noise.solid ? p.frac.y : 0), noise.skew_rate);
    o.x = AddPhases(o.x, skew);
    o.y = AddPhases(o.y, skew);
    o.z = AddPhases(o.z, skew);
  }
  return o;
}

// The shift keeps the lattices of different octaves from lining up.
inline uvec2 DoubleAndShift(uvec2 phase, uint shift) {
  // The two bits that leave the fraction, from a sum of halves that cannot overflow. `shift` is odd.
  uint overflow = (phase.x - (phase.x >> 1) + (shift >> 1)) >> 30;
  return uvec2((phase.x + shift) << 1, (phase.y << 1) + overflow);
}

inline Octave NextOctave(Octave o) {
  o.x = DoubleAndShift(o.x, 0x30E44323u);
  o.y = DoubleAndShift(o.y, 0x1A827999u);
  o.z = DoubleAndShift(o.z, 0x5DB3D743u);
  o.seed += 0x632BE5ABu;
  return o;
}

inline float Fraction(uvec2 phase) { return float(int(phase.x >> 8)) * (1.0f / 16777216.0f); }

inline uint Scramble(uint h) { return (h ^ (h >> 15)) * 0x2C1B3C6Du; }

inline float Quintic(float t) {
  precise float result = t * t * t * (t * (t * 6.0f - 15.0f) + 10.0f);
  return result;
}

inline float Lerp(float a, float b, float t) {
  precise float result = a + (b - a) * t;
  return result;
}

// A corner's random value, in [-2^31, 2^31].
inline float CornerValue(uint h) { return float(int(Scramble(h))); }

// A corner's random gradient, each part in [-2^31, 2^31], times an offset from that corner.
inline float CornerSlope(uint h, bool solid, float x, float y, float z) {
  uint bits = Scramble(Scramble(h));
  precise float result = float(int(bits)) * x + float(int(bits << 8)) * z;
  if (solid) result = result + float(int(bits << 16)) * y;
  return result;
}

inline float GridCorner(Noise noise, uint h, float x, float y, float z) {
  return noise.kind == kValueNoise ? CornerValue(h) : CornerSlope(h, noise.solid, x, y, z);
}

// One level layer of four corners.
inline float GridLayer(Noise noise, uint h, vec3 f) {
  precise float x1 = f.x - 1.0f;
  precise float z1 = f.z - 1.0f;
  float u = Quintic(f.x);
  return Lerp(Lerp(GridCorner(noise, h, f.x, f.y, f.z),
                   GridCorner(noise, h + kPrimeX, x1, f.y, f.z), u),
              Lerp(GridCorner(noise, h + kPrimeZ, f.x, f.y, z1),
                   GridCorner(noise, h + kPrimeX + kPrimeZ, x1, f.y, z1), u),
              Quintic(f.z));
}

inline float GridNoise(Noise noise, uint h, vec3 f) {
  float lower = GridLayer(noise, h, f);
  if (!noise.solid) return lower;
  precise float y1 = f.y - 1.0f;
  return Lerp(lower, GridLayer(noise, h + kPrimeY, vec3(f.x, y1, f.z)), Quintic(f.y));
}

// What the corner at `corner`, in the skewed cell that holds `f`, adds.
inline float SimplexCorner(bool solid, uint h, vec3 f, bvec3 corner) {
  precise float x = f.x - (corner.x ? 1.0f : 0.0f);
  precise float y = solid ? f.y - (corner.y ? 1.0f : 0.0f) : 0.0f;
  precise float z = f.z - (corner.z ? 1.0f : 0.0f);
  precise float unskew = solid ? (x + y + z) * 0.16666667f : (x + z) * 0.21132487f;
  x = x - unskew;
  z = z - unskew;
  precise float falloff = 0.5f - x * x - z * z;
  if (solid) {
    y = y - unskew;
    falloff = falloff - y * y;
  }
  falloff = max(falloff, 0.0f);
  falloff = falloff * falloff;
  h += (corner.x ? kPrimeX : 0u) + (corner.y ? kPrimeY : 0u) + (corner.z ? kPrimeZ : 0u);
  precise float result = falloff * falloff * CornerSlope(h, solid, x, y, z);
  return result;
}

inline float SimplexNoise(bool solid, uint h, vec3 f) {
  bool xz = f.x >= f.z;
  precise float sum = SimplexCorner(solid, h, f, bvec3(false)) +
                      SimplexCorner(solid, h, f, bvec3(true, solid, true));
  if (solid) {
    bool xy = f.x >= f.y;
    bool yz = f.y >= f.z;
    sum = sum + SimplexCorner(true, h, f, bvec3(xy && xz, !xy && yz, !xz && !yz)) +
          SimplexCorner(true, h, f, bvec3(xy || xz, !xy || yz, !xz || !yz));
  } else {
    sum = sum + SimplexCorner(false, h, f, bvec3(xz, false, !xz));
  }
  return sum;
}

// One octave, smooth and roughly in [-1, 1]. server/field/noise.cc holds its exact limits.
inline float SignedOctave(Noise noise, Octave o) {
  uint h = o.seed + o.x.y * kPrimeX + o.z.y * kPrimeZ + (noise.solid ? o.y.y * kPrimeY : 0u);
  vec3 f = vec3(Fraction(o.x), Fraction(o.y), Fraction(o.z));
  float gain = 1.0f;
  if (noise.kind == kPerlinNoise) gain = noise.solid ? 1.5f : 1.625f;
  if (noise.kind >= kSimplexNoise) gain = noise.solid ? 80.0f : 70.0f;
  float raw = noise.kind >= kSimplexNoise ? SimplexNoise(noise.solid, h, f) : GridNoise(noise, h, f);
  precise float result = raw * (gain / 2147483648.0f);
  return result;
}

// Folds an octave so that its zeros become sharp crests. In [-1, 1].
inline float Ridge(float value) {
  precise float crest = 1.0f - min(abs(value), 1.0f);
  precise float result = 2.0f * crest * crest - 1.0f;
  return result;
}

// From the weighted sum of the octaves to [0, 1].
inline float NormalizeOctaves(float sum, int octaves) {
  precise float weights = 2.0f - 2.0f / float(1 << octaves);
  precise float result = 0.5f + sum * (0.5f / weights);
  return min(max(result, 0.0f), 1.0f);
}

inline float FractalNoise(Noise noise, Position p) {
  Octave o = FirstOctave(noise, p);
  precise float sum = 0.0f;
  precise float weight = 1.0f;
  int left = noise.octaves;
  do {
    float value = SignedOctave(noise, o);
    sum = sum + weight * (noise.kind == kRidgedNoise ? Ridge(value) : value);
    weight = weight * 0.5f;
    o = NextOctave(o);
  } while (--left > 0);
  return NormalizeOctaves(sum, noise.octaves);
}
