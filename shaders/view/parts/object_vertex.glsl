// Makes a vertex of an object from gl_VertexID alone, and places it relative to the camera.
//
// The host (object_batches.cc and object_renderer.cc in the native viewer):
//  - Picks a model by the kind's name, and a shape by the distance, from object_models.h.
//  - Lists the objects in u_objects, those of one model and shape together, and lists them again
//    when patches change or the eye has moved some metres.
//  - Draws a run of them with no attributes, and with back faces culled:
//      drawArrays(TRIANGLE_STRIP, 0, count * lobes * bands * (2 * sides + 4))
//  - Uses object.vert and object.frag with all the uniforms of the terrain but its palette; and
//    object_depth.vert and depth.frag for the sun's shadow maps, though not for the zenith's.

#include "shaders/view/parts/object_models.glsl"

// RGBA32F, unfiltered, with kObjectsInRow objects in a row. Each has three texels:
//   its foot in metres from the anchor, and its size;
//   its rotation, as x, y, z, w;
//   the distance at which it is gone, a number from 0 to 1 that is hashed from its id, and zeros.
uniform highp sampler2D u_objects;
uniform int u_first_object;
uniform vec3 u_object_anchor;  // Metres from the eye.
uniform float u_object_share;  // View.objects.
uniform mat4 u_to_clip;

const int kObjectsInRow = 512;
const float kShrinkFrom = 0.85;     // Of the distance at which an object is gone.
const float kFullForestTo = 650.0;  // Metres, at a share of 1. Beyond, trees stand for several.
const float kMostSpread = 6.0;

struct ObjectVertex {
  vec3 position;  // Metres from the eye.
  vec3 normal;
  vec3 grain;  // Where it is in the object's own texture, in metres.
  ModelPoint model;
};

vec3 Rotate(vec4 rotation, vec3 v) {
  return v + 2.0 * cross(rotation.xyz, cross(rotation.xyz, v) + rotation.w * v);
}

// Division of whole numbers is slow on many devices. This is exact for small ones.
int Quotient(int dividend, int divisor) { return int((float(dividend) + 0.5) / float(divisor)); }

ObjectVertex MakeObjectVertex() {
  // A band repeats its first and last vertex, so that no triangle with an area joins it to another.
  int per_band = 2 * Sides() + 4;
  int per_object = Lobes() * Bands() * per_band;
  int object = gl_VertexID / per_object;
  int vertex = gl_VertexID - object * per_object;
  int band = Quotient(vertex, per_band);
  int along = clamp(vertex - band * per_band - 1, 0, per_band - 3);
  int lobe = Quotient(band, Bands());
  int ring = band - lobe * Bands() + (along & 1);
  int side = along >> 1 == Sides() ? 0 : along >> 1;

  object += u_first_object;
  ivec2 texel = ivec2(3 * (object & (kObjectsInRow - 1)), Quotient(object, kObjectsInRow));
  vec4 place = texelFetch(u_objects, texel, 0);
  vec4 rotation = texelFetch(u_objects, texel + ivec2(1, 0), 0);
  vec4 traits = texelFetch(u_objects, texel + ivec2(2, 0), 0);

  vec3 foot = place.xyz + u_object_anchor;
  float range = length(foot);
  float size = place.w * (1.0 - smoothstep(kShrinkFrom, 1.0, range / traits.x));
  float spread = clamp(range / (kFullForestTo * u_object_share), 1.0, kMostSpread);
  float growth = IsTree() ? sqrt(sqrt(spread)) : 1.0;
  vec3 scale = size * vec3(growth * growth * growth, growth, growth * growth * growth);

  ModelPoint model = ModelAt(Knot(lobe, ring, side), traits.y);
  vec3 squeeze = Model() == kConifer ? vec3(1.7, 0.4, 1.7) : vec3(1.0);  // Needles hang down.
  return ObjectVertex(foot + Rotate(rotation, model.position * scale),
                      Rotate(rotation, normalize(model.normal)),
                      model.position * squeeze + 40.0 * traits.y, model);
}
