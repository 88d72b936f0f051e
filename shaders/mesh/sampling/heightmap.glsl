// The twins of Heightmap::Sample, one for each filter. Heights are taken relative to the nearest
// pixel, so that gentle slopes high up keep their precision.

// The square of four pixels from `pixel` on, row by row. Past the rim, the map repeats it.
vec4 HeightmapSquare(sampler2D map, ivec2 size, ivec2 pixel) {
  return textureGather(map, vec2(pixel + 1) / vec2(size)).wzxy;
}

// The rows of four pixels around the patch that starts at `pixel`, less that pixel's height.
mat4 HeightmapPatch(sampler2D map, ivec2 size, ivec2 pixel, out float base) {
  vec4 nw = HeightmapSquare(map, size, pixel + ivec2(-1, -1));
  vec4 ne = HeightmapSquare(map, size, pixel + ivec2(1, -1));
  vec4 sw = HeightmapSquare(map, size, pixel + ivec2(-1, 1));
  vec4 se = HeightmapSquare(map, size, pixel + ivec2(1, 1));
  base = nw.w;
  precise mat4 rows = mat4(vec4(nw.xy, ne.xy) - base, vec4(nw.zw, ne.zw) - base,
                           vec4(sw.xy, se.xy) - base, vec4(sw.zw, se.zw) - base);
  return rows;
}

double SampleHeightmap(sampler2D map, ivec2 size, double column, double row) {
  precise dvec2 at = clamp(dvec2(column, row), dvec2(0.0), dvec2(size - 1));
  ivec2 pixel = ivec2(at);
  precise vec2 t = vec2(at - dvec2(pixel));
  float base;
  mat4 p = HeightmapPatch(map, size, pixel, base);
  vec4 rows;
  for (int j = 0; j < 4; ++j) rows[j] = CatmullRom(p[j].x, p[j].y, p[j].z, p[j].w, t.x);
  precise double result = double(base) + double(CatmullRom(rows.x, rows.y, rows.z, rows.w, t.y));
  return result;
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
  vec4 square = HeightmapSquare(map, size, pixel);
  float base = square.x;
  precise vec3 p = square.yzw - base;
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
// both. `in_row` and `in_column` have the pixel between its neighbours, the outer one first.
vec4 MonotoneCorner(vec3 in_row, vec3 in_column) {
  float here = in_row.y;
  float across = MonotoneHandle(in_row.x, here, in_row.z);
  float down = MonotoneHandle(in_column.x, here, in_column.z);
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
  float base;
  mat4 p = HeightmapPatch(map, size, pixel, base);
  mat4 columns = transpose(p);
  vec4 nw = MonotoneCorner(p[1].xyz, columns[1].xyz);
  vec4 ne = MonotoneCorner(p[1].wzy, columns[2].xyz);
  vec4 sw = MonotoneCorner(p[2].xyz, columns[1].wzy);
  vec4 se = MonotoneCorner(p[2].wzy, columns[2].wzy);
  vec4 rows =
      vec4(HeightmapBezier(vec4(nw.xy, ne.yx), t.x), HeightmapBezier(vec4(nw.zw, ne.wz), t.x),
           HeightmapBezier(vec4(sw.zw, se.wz), t.x), HeightmapBezier(vec4(sw.xy, se.yx), t.x));
  precise double result = double(base) + double(HeightmapBezier(rows, t.y));
  return result;
}
