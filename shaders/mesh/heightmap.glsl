// The twins of Heightmap::Sample, one for each filter. Heights are taken relative to the nearest
// pixel, so that gentle slopes high up keep their precision.
double SampleHeightmap(sampler2D map, ivec2 size, double column, double row) {
  precise dvec2 at = clamp(dvec2(column, row), dvec2(0.0), dvec2(size - 1));
  ivec2 pixel = ivec2(at);
  precise vec2 t = vec2(at - dvec2(pixel));
  float base = texelFetch(map, pixel, 0).r;
  float rows[4];
  for (int j = 0; j < 4; ++j) {
    precise vec4 p;
    for (int i = 0; i < 4; ++i) {
      p[i] = texelFetch(map, clamp(pixel + ivec2(i - 1, j - 1), ivec2(0), size - 1), 0).r - base;
    }
    rows[j] = CatmullRom(p.x, p.y, p.z, p.w, t.x);
  }
  precise double result =
      double(base) + double(CatmullRom(rows[0], rows[1], rows[2], rows[3], t.y));
  return result;
}

float HeightmapPixel(sampler2D map, ivec2 size, ivec2 pixel) {
  return texelFetch(map, clamp(pixel, ivec2(0), size - 1), 0).r;
}

// Unlike mix, it rounds alike wherever it is used.
float HeightmapLerp(float from, float to, float t) {
  precise float result = from + (to - from) * t;
  return result;
}

double SampleHeightmapLinear(sampler2D map, ivec2 size, double column, double row) {
  precise dvec2 at = clamp(dvec2(column, row), dvec2(0.0), dvec2(size - 1));
  ivec2 pixel = ivec2(at);
  precise vec2 t = vec2(at - dvec2(pixel));
  float base = texelFetch(map, pixel, 0).r;
  precise vec3 p = vec3(HeightmapPixel(map, size, pixel + ivec2(1, 0)),
                        HeightmapPixel(map, size, pixel + ivec2(0, 1)),
                        HeightmapPixel(map, size, pixel + ivec2(1, 1))) - base;
  float rise = HeightmapLerp(HeightmapLerp(0.0, p.x, t.x), HeightmapLerp(p.y, p.z, t.x), t.y);
  precise double result = double(base) + double(rise);
  return result;
}

float MonotoneHandle(float before, float here, float after) {
  precise float into = here - before;
  precise float onward = after - here;
  precise float handle = clamp((into + onward) * (1.0 / 6.0), min(max(into, onward), 0.0) * 0.5,
                               max(min(into, onward), 0.0) * 0.5);
  return handle;
}

// The four control values at one corner of a patch: the pixel's own, and the next across, down, and
// both. `inward` points into the patch.
vec4 MonotoneCorner(sampler2D map, ivec2 size, ivec2 pixel, ivec2 inward, float base) {
  ivec2 x = ivec2(inward.x, 0);
  ivec2 y = ivec2(0, inward.y);
  precise float here = HeightmapPixel(map, size, pixel) - base;
  precise vec4 around =
      vec4(HeightmapPixel(map, size, pixel - x), HeightmapPixel(map, size, pixel + x),
           HeightmapPixel(map, size, pixel - y), HeightmapPixel(map, size, pixel + y)) - base;
  float across = MonotoneHandle(around.x, here, around.y);
  float down = MonotoneHandle(around.z, here, around.w);
  precise vec4 values = here + vec4(0.0, across, down, across + down);
  return values;
}

float HeightmapBezier(vec4 b, float t) {
  float middle = HeightmapLerp(b.y, b.z, t);
  return HeightmapLerp(HeightmapLerp(HeightmapLerp(b.x, b.y, t), middle, t),
                       HeightmapLerp(middle, HeightmapLerp(b.z, b.w, t), t), t);
}

double SampleHeightmapMonotone(sampler2D map, ivec2 size, double column, double row) {
  precise dvec2 at = clamp(dvec2(column, row), dvec2(0.0), dvec2(size - 1));
  ivec2 pixel = ivec2(at);
  precise vec2 t = vec2(at - dvec2(pixel));
  float base = texelFetch(map, pixel, 0).r;
  vec4 nw = MonotoneCorner(map, size, pixel, ivec2(1, 1), base);
  vec4 ne = MonotoneCorner(map, size, pixel + ivec2(1, 0), ivec2(-1, 1), base);
  vec4 sw = MonotoneCorner(map, size, pixel + ivec2(0, 1), ivec2(1, -1), base);
  vec4 se = MonotoneCorner(map, size, pixel + ivec2(1, 1), ivec2(-1, -1), base);
  vec4 rows =
      vec4(HeightmapBezier(vec4(nw.xy, ne.yx), t.x), HeightmapBezier(vec4(nw.zw, ne.wz), t.x),
           HeightmapBezier(vec4(sw.zw, se.wz), t.x), HeightmapBezier(vec4(sw.xy, se.yx), t.x));
  precise double result = double(base) + double(HeightmapBezier(rows, t.y));
  return result;
}
