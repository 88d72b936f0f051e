// Value noise in three dimensions, at several points that share most of their corners: up a column,
// along an edge, and around a vertex. server/field/shared_noise_glsl.cc puts the octaves together.

// From a corner's value to an octave's.
const float kCornerScale = 1.0 / 2147483648.0;

// Between the four corners that are `a` and `b` on from the one whose hash is `h`.
float ValuePlane(uint h, uint a, uint b, float along_a, float along_b) {
  return Lerp(Lerp(CornerValue(h), CornerValue(h + a), along_a),
              Lerp(CornerValue(h + b), CornerValue(h + a + b), along_a), along_b);
}

uint HashOf(Octave o) { return o.seed + o.x.y * kPrimeX + o.y.y * kPrimeY + o.z.y * kPrimeZ; }

// How many wavelengths of the first octave a cell of that level spans.
float SpanOf(Noise noise, int level) {
  precise float span = (float(noise.rate.y) + float(noise.rate.x) / 4294967296.0) * float(1 << level);
  return span;
}

// How many octaves span at most `limit`. The last one never counts: llvmpipe runs a loop's body at
// least once, so the loop for the others may as well have work.
int LongOctaves(Noise noise, int level, float limit) {
  int exponent = (floatBitsToInt(limit) - floatBitsToInt(SpanOf(noise, level))) >> 23;
  return clamp(exponent + 1, 0, noise.octaves - 1);
}

// 2 to the power of minus `octave`.
float WeightOf(int octave) { return intBitsToFloat((127 - octave) << 23); }

// The phase of `steps` 512ths of a cell of that level, in that octave.
uvec2 PhaseOfSteps(Noise noise, int octave, int level, int steps) {
  uvec2 rate = uvec2(noise.rate.x << octave, noise.rate.y << octave | noise.rate.x >> 1 >> (31 - octave));
  int fine = steps << level;
  return PhaseAt(fine >> 9, (fine & 511) << 7, rate);
}

// One octave on its way up a column, where its wavelength is a cell or more. A layer of corners
// serves all the points next to it. It gives the same bits as FractalNoise.
struct Climb {
  uvec2 phase;  // Of the next point.
  uint hash;    // Of the layer at 0.
  vec2 across;  // The weights along x and z.
  uint cell;    // `lower` is this layer, and `upper` the next.
  float lower;
  float upper;
};

float LayerOf(Climb c, uint layer) {
  return ValuePlane(c.hash + layer * kPrimeY, kPrimeX, kPrimeZ, c.across.x, c.across.y);
}

Climb StartClimb(Octave o) {
  Climb c = Climb(o.y, HashOf(o) - o.y.y * kPrimeY,
                  vec2(Quintic(Fraction(o.x)), Quintic(Fraction(o.z))), o.y.y, 0.0, 0.0);
  c.lower = LayerOf(c, c.cell);
  c.upper = LayerOf(c, c.cell + 1u);
  return c;
}

// The next four points, which are `stride` apart. `group` strides must span at most a wavelength,
// so that one new layer will do for so many points.
vec4 ClimbFour(inout Climb c, uvec2 stride, int group) {
  vec4 values;
  float next;
  for (int i = 0; i < 4; ++i) {
    if (i % group == 0) next = LayerOf(c, c.cell + 2u);
    bool is_above = c.phase.y != c.cell;
    float lower = is_above ? c.upper : c.lower;
    float upper = is_above ? next : c.upper;
    values[i] = Lerp(lower, upper, Quintic(Fraction(c.phase)));
    if (i % group == group - 1) c = Climb(c.phase, c.hash, c.across, c.phase.y, lower, upper);
    c.phase = AddPhases(c.phase, stride);
  }
  return values;
}

// One octave along an edge that spans at most a wavelength, and so meets at most three planes of
// corners. It rounds a little differently from FractalNoise.
struct Line {
  vec3 planes;  // With the octave's weight.
  float start;  // The fraction at the edge's low end.
};

Line MakeLine(Octave o, int axis, float weight) {
  uint along = axis == 0 ? kPrimeX : (axis == 1 ? kPrimeY : kPrimeZ);
  uint a = axis == 0 ? kPrimeY : kPrimeX;
  uint b = axis == 2 ? kPrimeY : kPrimeZ;
  float u = Quintic(Fraction(axis == 0 ? o.y : o.x));
  float v = Quintic(Fraction(axis == 2 ? o.y : o.z));
  uint h = HashOf(o);
  precise vec3 planes = vec3(ValuePlane(h, a, b, u, v), ValuePlane(h + along, a, b, u, v),
                             ValuePlane(h + along + along, a, b, u, v)) *
                        (weight * kCornerScale);
  return Line(planes, Fraction(axis == 0 ? o.x : (axis == 1 ? o.y : o.z)));
}

// At `advance` wavelengths from the start. A line of no weight is 0 anywhere.
float OnLine(Line line, float advance) {
  precise float at = line.start + min(advance, 1.0);
  bool is_second = at >= 1.0;
  precise float fraction = is_second ? at - 1.0 : at;
  return Lerp(is_second ? line.planes.y : line.planes.x, is_second ? line.planes.z : line.planes.y,
              Quintic(fraction));
}

// The octaves that are too short for a Line. `o` is the one numbered `first`, at the edge's low end.
// `advance` is in the first octave's wavelengths.
float ShortOctavesOnEdge(Noise noise, Octave o, int first, int axis, float advance) {
  precise float own = min(advance * WeightOf(-first), 1e9);
  uvec2 by = uvec2(int(fract(own) * 2147483648.0) << 1, int(own));
  o.x = AddPhases(o.x, axis == 0 ? by : uvec2(0u));
  o.y = AddPhases(o.y, axis == 1 ? by : uvec2(0u));
  o.z = AddPhases(o.z, axis == 2 ? by : uvec2(0u));
  precise float sum = 0.0;
  int i = first;
  do {
    sum = sum + WeightOf(i) * SignedOctave(noise, o);
    o = NextOctave(o);
  } while (++i < noise.octaves);
  return sum;
}

// A noise half a cell before and after a point, along each axis.
struct Star {
  vec3 before;
  vec3 after;
};

// For an octave whose wavelength is two cells or more. It keeps to the cube of corners around the
// point: the noise is nearly level at a cube's face, so what lies just beyond adds little.
Star StarInCube(Octave o, float reach) {
  uint h = HashOf(o);
  vec3 f = vec3(Fraction(o.x), Fraction(o.y), Fraction(o.z));
  vec3 w = vec3(Quintic(f.x), Quintic(f.y), Quintic(f.z));
  vec3 low = vec3(ValuePlane(h, kPrimeZ, kPrimeY, w.z, w.y), ValuePlane(h, kPrimeX, kPrimeZ, w.x, w.z),
                  ValuePlane(h, kPrimeX, kPrimeY, w.x, w.y));
  vec3 high = vec3(ValuePlane(h + kPrimeX, kPrimeZ, kPrimeY, w.z, w.y),
                   ValuePlane(h + kPrimeY, kPrimeX, kPrimeZ, w.x, w.z),
                   ValuePlane(h + kPrimeZ, kPrimeX, kPrimeY, w.x, w.y));
  precise vec3 before = max(f - reach, 0.0);
  precise vec3 after = min(f + reach, 1.0);
  Star star;
  for (int axis = 0; axis < 3; ++axis) {
    star.before[axis] = Lerp(low[axis], high[axis], Quintic(before[axis]));
    star.after[axis] = Lerp(low[axis], high[axis], Quintic(after[axis]));
  }
  return star;
}

// Either way along one axis, whose phase is `along`. `h` is the hash without that axis's part.
vec2 EitherWay(uvec2 along, uvec2 reach, uint h, uint prime, uint a, uint b, float u, float v) {
  uvec2 back = AddPhases(~reach, uvec2(1u, 0u));
  vec2 values;
  for (int i = 0; i < 2; ++i) {
    uvec2 phase = AddPhases(along, i == 0 ? back : reach);
    uint low = h + phase.y * prime;
    values[i] = Lerp(ValuePlane(low, a, b, u, v), ValuePlane(low + prime, a, b, u, v),
                     Quintic(Fraction(phase)));
  }
  return values;
}

// For any octave.
Star StarOfOctave(Octave o, uvec2 reach) {
  uint h = HashOf(o);
  vec3 w = vec3(Quintic(Fraction(o.x)), Quintic(Fraction(o.y)), Quintic(Fraction(o.z)));
  vec2 x = EitherWay(o.x, reach, h - o.x.y * kPrimeX, kPrimeX, kPrimeZ, kPrimeY, w.z, w.y);
  vec2 y = EitherWay(o.y, reach, h - o.y.y * kPrimeY, kPrimeY, kPrimeX, kPrimeZ, w.x, w.z);
  vec2 z = EitherWay(o.z, reach, h - o.z.y * kPrimeZ, kPrimeZ, kPrimeX, kPrimeY, w.x, w.y);
  return Star(vec3(x.x, y.x, z.x), vec3(x.y, y.y, z.y));
}

Star MakeStar(Noise noise, Position p, int level) {
  Octave o = FirstOctave(noise, p);
  int long_octaves = LongOctaves(noise, level, 0.5);
  precise vec3 before = vec3(0.0);
  precise vec3 after = vec3(0.0);
  int i = 0;
  if (long_octaves > 0) {
    precise float reach = 0.5 * SpanOf(noise, level);
    do {
      Star star = StarInCube(o, reach);
      before = before + WeightOf(i) * star.before;
      after = after + WeightOf(i) * star.after;
      reach = reach + reach;
      o = NextOctave(o);
    } while (++i < long_octaves);
  }
  uvec2 reach = PhaseOfSteps(noise, i, level, 256);
  do {
    Star star = StarOfOctave(o, reach);
    before = before + WeightOf(i) * star.before;
    after = after + WeightOf(i) * star.after;
    reach = AddPhases(reach, reach);
    o = NextOctave(o);
  } while (++i < noise.octaves);
  Star result;
  for (int axis = 0; axis < 3; ++axis) {
    result.before[axis] = NormalizeOctaves(before[axis] * kCornerScale, noise.octaves);
    result.after[axis] = NormalizeOctaves(after[axis] * kCornerScale, noise.octaves);
  }
  return result;
}

float OnStar(Star star, int axis, bool after) {
  vec3 side = after ? star.after : star.before;
  return axis == 0 ? side.x : (axis == 1 ? side.y : side.z);
}
