// Evaluates a world's field at a list of points.
#include "shaders/mesh/sampling/evaluate.glsl"

layout(std430, binding = 1) readonly buffer Points { ivec4 points[]; };
layout(std430, binding = 2) writeonly buffer Values { float values[]; };

void main() {
  uint id = Invocation();
  if (id >= invocation_count) return;
  Position p = Position(points[2u * id].xyz, points[2u * id + 1u].xyz);
  values[id] = FieldAt(MakeFieldColumn(p), p);
}
