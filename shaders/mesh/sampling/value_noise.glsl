// Value noise in three dimensions, at several points that share most of their corners: up a column,
// along an edge, and around a vertex. server/field/shared_noise_glsl.cc puts the octaves together.
//
// FINE is defined in the kernels for levels at which no wavelength is below a cell. They give the
// same meshes as the others, more quickly.

// From a corner's value to an octave's.
const float kCornerScale = 1.0 / 2147483648.0;

// Between the four corners that are `a` and `b` on from the one whose hash is `h`.
float ValuePlane(uint h, uint a, uint b, float along_a, float along_b) {
  return Lerp(Lerp(CornerValue(h), CornerValue(h + a), along_a),
              Lerp(CornerValue(h + b), CornerValue(h + a + b), along_a), along_b);
}

// The same bits as Quintic(Fraction(phase)): the scale is in the constants.
float Ease(uint fraction) {
  const float kUnit = 1.0 / 16777216.0;
  const float kCube = kUnit * kUnit * kUnit;
  float t = float(int(fraction >> 8));
  precise float result =
      t * t * t * (t * (t * (6.0 * kCube * kUnit * kUnit) - 15.0 * kCube * kUnit) + 10.0 * kCube);
  return result;
}

// How many wavelengths of the first octave a cell of that level spans.
float SpanOf(Noise noise, int level) {
  precise float span = (float(noise.rate.y) + float(noise.rate.x) / 4294967296.0) * float(1 << level);
  return span;
}

// How many octaves span at most `limit`.
int LongOctaves(Noise noise, int level, float limit) {
  int exponent = (floatBitsToInt(limit) - floatBitsToInt(SpanOf(noise, level))) >> 23;
  return clamp(exponent + 1, 0, noise.octaves);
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
// serves all the points next to it. It gives the same bits as FractalValue3.
struct Climb {
  uint phase;   // The fraction, at the next point.
  uint hash;    // Of the layer after `upper`.
  vec2 across;  // The weights along x and z.
  float lower;  // The layers below and above the next point, with the octave's weight.
  float upper;
};

float LayerOf(uint hash, vec2 across, int octave) {
  precise float layer =
      ValuePlane(hash, kPrimeX, kPrimeZ, across.x, across.y) * (WeightOf(octave) * kCornerScale);
  return layer;
}

Climb StartClimb(Octave o, int octave) {
  uint h = HashOf(o);
  vec2 across = vec2(Ease(o.x.x), Ease(o.z.x));
  return Climb(o.y.x, h + 2u * kPrimeY, across, LayerOf(h, across, octave),
               LayerOf(h + kPrimeY, across, octave));
}

// The next four points, which are `stride` apart, where 0 is a whole wavelength. `group` strides
// must span at most a wavelength, so that one new layer will do for so many points.
vec4 ClimbFour(inout Climb c, int octave, uint stride, int group) {
  precise vec4 values;
  float next;
  uint phase = c.phase;
  for (int i = 0; i < 4; ++i) {
    if (i % group == 0) next = LayerOf(c.hash, c.across, octave);
    bool is_above = int(phase >> 8) < int(c.phase >> 8);
    values[i] = (is_above ? c.upper : c.lower) +
                (is_above ? next - c.upper : c.upper - c.lower) * Ease(phase);
    phase += stride;
    if (i % group != group - 1) continue;
    bool moves_up = phase <= c.phase;
    c = Climb(phase, c.hash + (moves_up ? kPrimeY : 0u), c.across, moves_up ? c.upper : c.lower,
              moves_up ? next : c.upper);
  }
  return values;
}

// One octave along an edge that spans at most a wavelength, and so meets at most three planes of
// corners. It rounds a little differently from FractalValue3.
struct Line {
  float start;   // In wavelengths from the middle plane, at the edge's low end.
  float rate;    // Wavelengths for each 512th of the edge.
  float before;  // The first and the last plane, less the middle one, times 6.
  float after;
};

// The most by which a noise from Lines can differ from FractalValue3. In units of 2^-24, the two
// quintics can lose 30, the phases 10, the planes 8, and summing 12 octaves and scaling them 11.
const float kLineError = 64.0 / 16777216.0;

// Adds the middle plane to `middles`.
Line MakeLine(Octave o, int axis, float span, float weight, inout float middles) {
  uint along = axis == 0 ? kPrimeX : (axis == 1 ? kPrimeY : kPrimeZ);
  uint a = axis == 0 ? kPrimeY : kPrimeX;
  uint b = axis == 2 ? kPrimeY : kPrimeZ;
  float u = Ease(axis == 0 ? o.y.x : o.x.x);
  float v = Ease(axis == 2 ? o.y.x : o.z.x);
  uint h = HashOf(o);
  float middle = ValuePlane(h + along, a, b, u, v);
  precise vec2 ends =
      (vec2(ValuePlane(h, a, b, u, v), ValuePlane(h + along + along, a, b, u, v)) - middle) *
      (6.0 * weight * kCornerScale);
  precise float sum = middles + middle * (weight * kCornerScale);
  middles = sum;
  precise float start = Fraction(axis == 0 ? o.x : (axis == 1 ? o.y : o.z)) - 1.0;
  return Line(start, span / 512.0, ends.x, ends.y);
}

// Less the middle plane. The quintic is symmetric, and is 6 t^3 ((t - 5/4)^2 + 5/48).
float OnLine(Line line, float steps) {
  precise float at = line.start + line.rate * steps;
  precise float t = abs(at);
  precise float value = (at < 0.0 ? line.before : line.after) * t * (at * at) *
                        ((t - 1.25) * (t - 1.25) + 5.0 / 48.0);
  return value;
}

// A noise half a cell before and after a point, along each axis.
struct Star {
  vec3 before;
  vec3 after;
};

// For an octave whose wavelength is four cells or more: w is its value, and xyz half its differences
// from `reach` before to `reach` after. It keeps to the cube of corners around the point: the noise
// is nearly level at a cube's face, so what lies just beyond adds little.
vec4 SlopeInCube(Octave o, float reach) {
  uint h = HashOf(o);
  vec3 w = vec3(Ease(o.x.x), Ease(o.y.x), Ease(o.z.x));
  const uvec4 kOffsets = uvec4(0u, kPrimeZ, kPrimeY, kPrimeY + kPrimeZ);
  precise vec4 low, rise;  // On the four edges along x.
  for (int i = 0; i < 4; ++i) {
    low[i] = CornerValue(h + kOffsets[i]);
    rise[i] = CornerValue(h + (kOffsets[i] + kPrimeX)) - low[i];
  }
  precise vec4 on_edges = low + rise * w.x;
  precise vec2 along_z = on_edges.yw - on_edges.xz;
  precise vec2 on_faces = on_edges.xz + along_z * w.z;
  precise vec3 across = vec3(Lerp(Lerp(rise.x, rise.y, w.z), Lerp(rise.z, rise.w, w.z), w.y),
                             on_faces.y - on_faces.x, Lerp(along_z.x, along_z.y, w.y));
  // The quintic's difference has nearly the shape of its slope. This meets it at the cube's middle,
  // and comes close at the faces.
  precise float cube = reach * reach * reach;
  precise float at_face = 3.5 * cube;
  precise float hump = 30.0 * reach - 135.0 * cube;
  vec3 f = vec3(Fraction(o.x), Fraction(o.y), Fraction(o.z));
  precise vec3 root = f - f * f;
  precise vec4 slope =
      vec4(across * (at_face + hump * (root * root)), on_faces.x + across.y * w.y);
  return slope;
}

// Either way along one axis, whose phase is `along`. `h` is the hash of the cube at that phase.
vec2 EitherWay(uvec2 along, uvec2 reach, uint h, uint prime, uint a, uint b, float u, float v) {
#ifdef FINE
  // At most one of the two points is outside the cube, whose corners all axes share.
  float low = ValuePlane(h, a, b, u, v);
  float high = ValuePlane(h + prime, a, b, u, v);
  float outer = ValuePlane(h + (int(along.x) < 0 ? prime + prime : -prime), a, b, u, v);
  uint before = along.x - reach.x;
  uint after = along.x + reach.x;
  bvec2 leaves = bvec2(before > along.x, after < along.x);
  return vec2(Lerp(leaves.x ? outer : low, leaves.x ? low : high, Ease(before)),
              Lerp(leaves.y ? high : low, leaves.y ? outer : high, Ease(after)));
#else
  uvec2 back = AddPhases(~reach, uvec2(1u, 0u));
  vec2 values;
  for (int i = 0; i < 2; ++i) {
    uvec2 phase = AddPhases(uvec2(along.x, 0u), i == 0 ? back : reach);
    uint low = h + phase.y * prime;
    values[i] =
        Lerp(ValuePlane(low, a, b, u, v), ValuePlane(low + prime, a, b, u, v), Ease(phase.x));
  }
  return values;
#endif
}

// For any octave.
Star StarOfOctave(Octave o, uvec2 reach) {
  uint h = HashOf(o);
  vec3 w = vec3(Ease(o.x.x), Ease(o.y.x), Ease(o.z.x));
  vec2 x = EitherWay(o.x, reach, h, kPrimeX, kPrimeZ, kPrimeY, w.z, w.y);
  vec2 y = EitherWay(o.y, reach, h, kPrimeY, kPrimeX, kPrimeZ, w.x, w.z);
  vec2 z = EitherWay(o.z, reach, h, kPrimeZ, kPrimeX, kPrimeY, w.x, w.y);
  return Star(vec3(x.x, y.x, z.x), vec3(x.y, y.y, z.y));
}

// Unless it must be `exact`, it takes the long octaves from their cubes alone.
Star MakeStar(Noise noise, Position p, int level, bool exact) {
  Octave first = FirstOctave(noise, p);
  Octave o = first;
  // Never the last two, so that the count is a constant at fine levels.
#ifdef FINE
  int in_cubes = max(noise.octaves - 2, 0);
#else
  int in_cubes = min(LongOctaves(noise, level, 0.25), max(noise.octaves - 2, 0));
#endif
  precise vec4 slope = vec4(0.0);
  int i = 0;
  if (in_cubes > 0) {
    precise float reach = 0.5 * SpanOf(noise, level);
    do {
      slope = slope + WeightOf(i) * SlopeInCube(o, reach);
      reach = reach + reach;
      o = NextOctave(o);
    } while (++i < in_cubes);
  }
  i = in_cubes;
  if (exact) {
    slope = vec4(0.0);
    o = first;
    i = 0;
  }
  precise vec3 before = slope.w - slope.xyz;
  precise vec3 after = slope.w + slope.xyz;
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
    result.before[axis] = NormalizeOctaves(before[axis] * kCornerScale, noise);
    result.after[axis] = NormalizeOctaves(after[axis] * kCornerScale, noise);
  }
  return result;
}

float OnStar(Star star, int axis, bool after) {
  vec3 side = after ? star.after : star.before;
  return axis == 0 ? side.x : (axis == 1 ? side.y : side.z);
}
