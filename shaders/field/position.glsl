// The files in this folder are compiled twice: as GLSL, and as C++ with GLM. They keep to what
// both accept, and spell out their arithmetic under `precise`, so that every shader that
// evaluates the field at one point gets the same bits.
#ifndef __cplusplus
#define inline
#endif

// A point in fixed point, so that it is as exact far from the origin as near it.
struct Position {
  ivec3 cell;  // Level-0 cells.
  ivec3 frac;  // 1/65536 of a level-0 cell, from 0 to 65535.
};

// Vertices count in steps of their chunk's cell.
const int kStepsPerCell = 512;
const int kStepsPerChunk = 32 * kStepsPerCell;

// The way from a point to its neighbours, for `i` from 0 to 5. 6 is the point itself.
inline ivec3 SlopeDirection(int i) {
  return ivec3(i >> 1 == 0, i >> 1 == 1, i >> 1 == 2) * ((i & 1) * 2 - 1);
}

// Smooth from 0 at t <= 0 to 1 at t >= 1.
inline float SmoothUnitStep(float t) {
  precise float u = min(max(t, 0.0f), 1.0f);
  precise float result = u * u * (3.0f - 2.0f * u);
  return result;
}

// sin(2 pi t) for t in [0, 1]. The built-in function differs between drivers.
inline float SinTurns(float t) {
  precise float u = min(t, max(0.5f - t, t - 1.0f));
  precise float s = u * u;
  precise float result =
      u * (6.2831853f +
           s * (-41.341702f +
                s * (81.605249f + s * (-76.705860f + s * (42.058694f + s * -15.094643f)))));
  return result;
}

// The Catmull-Rom curve through samples at -1, 0, 1 and 2, at t in [0, 1].
inline float CatmullRom(float a, float b, float c, float d, float t) {
  precise float cubic = (d - a) + 3.0f * (b - c);
  precise float square = 2.0f * (a - b) + 3.0f * (c - b) + (c - d);
  precise float result = b + 0.5f * t * ((c - a) + t * (square + t * cubic));
  return result;
}
