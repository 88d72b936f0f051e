// Integer-hashed noise. Stored worlds depend on every constant here; golden tests pin them.
//
// A phase is a position in wavelengths as 32.32 fixed point, x the fraction and y the whole part.
// It comes from the lattice position by integer arithmetic, so it loses nothing far away.

const int kValueNoise = 0;
const int kPerlinNoise = 1;
const int kSimplexNoise = 2;
const int kRidgedNoise = 3;
const int kCellularNoise = 4;

const uint kPrimeX = 0x9E3779B1u;
const uint kPrimeY = 0x85EBCA77u;
const uint kPrimeZ = 0xC2B2AE3Du;

struct Noise {
  int kind;
  bool solid;  // Three dimensions, not two.
  int octaves;
  float scale;  // From the weighted sum of the octaves to [-1/2, 1/2].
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

inline bool IsSkewed(int kind) { return kind == kSimplexNoise || kind == kRidgedNoise; }

inline Octave FirstOctave(Noise noise, Position p) {
  Octave o;
  o.x = PhaseAt(p.cell.x, p.frac.x, noise.rate);
  o.y = noise.solid ? PhaseAt(p.cell.y, p.frac.y, noise.rate) : uvec2(0u);
  o.z = PhaseAt(p.cell.z, p.frac.z, noise.rate);
  o.seed = noise.seed;
  if (IsSkewed(noise.kind)) {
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

// One level layer of four corners.
inline float ValueLayer(uint h, vec3 f) {
  float u = Quintic(f.x);
  return Lerp(Lerp(CornerValue(h), CornerValue(h + kPrimeX), u),
              Lerp(CornerValue(h + kPrimeZ), CornerValue(h + kPrimeX + kPrimeZ), u), Quintic(f.z));
}

inline float PerlinLayer(bool solid, uint h, vec3 f) {
  precise float x1 = f.x - 1.0f;
  precise float z1 = f.z - 1.0f;
  float u = Quintic(f.x);
  return Lerp(Lerp(CornerSlope(h, solid, f.x, f.y, f.z),
                   CornerSlope(h + kPrimeX, solid, x1, f.y, f.z), u),
              Lerp(CornerSlope(h + kPrimeZ, solid, f.x, f.y, z1),
                   CornerSlope(h + kPrimeX + kPrimeZ, solid, x1, f.y, z1), u),
              Quintic(f.z));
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

// The square of the distance to the one random point in a cell, given the way from its middle.
inline float CellularPoint(bool solid, uint h, float x, float y, float z) {
  const float kToCells = 1.0f / 4294967296.0f;
  uint bits = Scramble(Scramble(h));
  precise float dx = x - float(int(bits)) * kToCells;
  precise float dy = y - float(int(bits << 20)) * kToCells;
  precise float dz = z - float(int(bits << 10)) * kToCells;
  precise float result = dx * dx + dz * dz;
  if (solid) result = result + dy * dy;
  return result;
}

// The least of those for a cell and its neighbours along x, and then along z too. There are no
// loops, since llvmpipe allows an invocation only so many rounds.
inline float CellularRow(bool solid, uint h, float x, float y, float z) {
  precise float before = x + 1.0f;
  precise float after = x - 1.0f;
  return min(CellularPoint(solid, h, x, y, z),
             min(CellularPoint(solid, h - kPrimeX, before, y, z),
                 CellularPoint(solid, h + kPrimeX, after, y, z)));
}

inline float CellularLayer(bool solid, uint h, float x, float y, float z) {
  precise float before = z + 1.0f;
  precise float after = z - 1.0f;
  return min(CellularRow(solid, h, x, y, z), min(CellularRow(solid, h - kPrimeZ, x, y, before),
                                                 CellularRow(solid, h + kPrimeZ, x, y, after)));
}

// Distances end at 1, so no point beyond the neighbouring cells can count.
inline float SignedDistance(float square) {
  precise float result = 2.0f * sqrt(min(square, 1.0f)) - 1.0f;
  return result;
}

// Of the lowest corner of the cell that holds the point, in two dimensions and in three.
inline uint LevelHashOf(Octave o) { return o.seed + o.x.y * kPrimeX + o.z.y * kPrimeZ; }
inline uint HashOf(Octave o) { return LevelHashOf(o) + o.y.y * kPrimeY; }

inline vec3 FractionsOf(Octave o) { return vec3(Fraction(o.x), Fraction(o.y), Fraction(o.z)); }

inline float Scaled(float corners, float gain) {
  precise float result = corners * (gain / 2147483648.0f);
  return result;
}

// One octave of each kind, smooth and roughly in [-1, 1]. server/field/noise.cc holds their limits.
inline float Value2(Octave o) { return Scaled(ValueLayer(LevelHashOf(o), FractionsOf(o)), 1.0f); }

inline float Value3(Octave o) {
  uint h = HashOf(o);
  vec3 f = FractionsOf(o);
  return Scaled(Lerp(ValueLayer(h, f), ValueLayer(h + kPrimeY, f), Quintic(f.y)), 1.0f);
}

inline float Perlin2(Octave o) {
  return Scaled(PerlinLayer(false, LevelHashOf(o), FractionsOf(o)), 1.625f);
}

inline float Perlin3(Octave o) {
  uint h = HashOf(o);
  vec3 f = FractionsOf(o);
  precise float y1 = f.y - 1.0f;
  float upper = PerlinLayer(true, h + kPrimeY, vec3(f.x, y1, f.z));
  return Scaled(Lerp(PerlinLayer(true, h, f), upper, Quintic(f.y)), 1.5f);
}

inline float Simplex2(Octave o) {
  uint h = LevelHashOf(o);
  vec3 f = FractionsOf(o);
  bool xz = f.x >= f.z;
  precise float sum = SimplexCorner(false, h, f, bvec3(false)) +
                      SimplexCorner(false, h, f, bvec3(true, false, true)) +
                      SimplexCorner(false, h, f, bvec3(xz, false, !xz));
  return Scaled(sum, 70.0f);
}

inline float Simplex3(Octave o) {
  uint h = HashOf(o);
  vec3 f = FractionsOf(o);
  bool xz = f.x >= f.z;
  bool xy = f.x >= f.y;
  bool yz = f.y >= f.z;
  precise float sum = SimplexCorner(true, h, f, bvec3(false)) +
                      SimplexCorner(true, h, f, bvec3(true)) +
                      SimplexCorner(true, h, f, bvec3(xy && xz, !xy && yz, !xz && !yz)) +
                      SimplexCorner(true, h, f, bvec3(xy || xz, !xy || yz, !xz || !yz));
  return Scaled(sum, 80.0f);
}

// These have creases. They are in [-1, 1], and change by at most 2 in a wavelength.
inline float Cellular2(Octave o) {
  precise vec3 f = FractionsOf(o) - 0.5f;
  return SignedDistance(CellularLayer(false, LevelHashOf(o), f.x, 0.0f, f.z));
}

inline float Cellular3(Octave o) {
  uint h = HashOf(o);
  precise vec3 f = FractionsOf(o) - 0.5f;
  precise float below = f.y + 1.0f;
  precise float above = f.y - 1.0f;
  return SignedDistance(min(CellularLayer(true, h, f.x, f.y, f.z),
                            min(CellularLayer(true, h - kPrimeY, f.x, below, f.z),
                                CellularLayer(true, h + kPrimeY, f.x, above, f.z))));
}

// Folds an octave so that its zeros become sharp crests. In [-1, 1].
inline float Ridge(float value) {
  precise float crest = 1.0f - min(abs(value), 1.0f);
  precise float result = 2.0f * crest * crest - 1.0f;
  return result;
}

// From the weighted sum of the octaves to [0, 1].
inline float NormalizeOctaves(float sum, Noise noise) {
  precise float result = 0.5f + sum * noise.scale;
  return min(max(result, 0.0f), 1.0f);
}

// Defines a function that sums the octaves, given the value of the Octave `o`.
#define KARST_FRACTAL(name, value)             \
  inline float name(Noise noise, Position p) { \
    Octave o = FirstOctave(noise, p);          \
    precise float sum = 0.0f;                  \
    precise float weight = 1.0f;               \
    int left = noise.octaves;                  \
    do {                                       \
      sum = sum + weight * (value);            \
      weight = weight * 0.5f;                  \
      o = NextOctave(o);                       \
    } while (--left > 0);                      \
    return NormalizeOctaves(sum, noise);       \
  }

#ifdef __cplusplus
inline float SignedOctave(Noise noise, Octave o) {
  if (noise.kind == kValueNoise) return noise.solid ? Value3(o) : Value2(o);
  if (noise.kind == kPerlinNoise) return noise.solid ? Perlin3(o) : Perlin2(o);
  if (noise.kind == kCellularNoise) return noise.solid ? Cellular3(o) : Cellular2(o);
  return noise.solid ? Simplex3(o) : Simplex2(o);
}

KARST_FRACTAL(FractalNoise,
              noise.kind == kRidgedNoise ? Ridge(SignedOctave(noise, o)) : SignedOctave(noise, o))
#else
// A driver pastes in all that a function might call before it drops what is dead. With a function
// for each kind, it links a kernel in half the time.
KARST_FRACTAL(FractalValue2, Value2(o))
KARST_FRACTAL(FractalValue3, Value3(o))
KARST_FRACTAL(FractalPerlin2, Perlin2(o))
KARST_FRACTAL(FractalPerlin3, Perlin3(o))
KARST_FRACTAL(FractalSimplex2, Simplex2(o))
KARST_FRACTAL(FractalSimplex3, Simplex3(o))
KARST_FRACTAL(FractalRidged2, Ridge(Simplex2(o)))
KARST_FRACTAL(FractalRidged3, Ridge(Simplex3(o)))
KARST_FRACTAL(FractalCellular2, Cellular2(o))
KARST_FRACTAL(FractalCellular3, Cellular3(o))
#endif
