// The twin of Heightmap::Sample. Heights are taken relative to the nearest pixel, so that gentle
// slopes high up keep their precision.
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
