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
#include "shaders/view/parts/object_place.glsl"

struct ObjectVertex {
  vec3 position;  // Metres from the eye.
  vec3 normal;
  vec3 grain;  // Where it is in the object's own texture, in metres.
  ModelPoint model;
};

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

  ObjectPlace place = PlaceOfObject(object, IsTree());
  ModelPoint model = ModelAt(Knot(lobe, ring, side), place.seed);
  vec3 squeeze = Model() == kConifer ? vec3(1.7, 0.4, 1.7) : vec3(1.0);  // Needles hang down.
  return ObjectVertex(place.foot + Rotate(place.rotation, model.position * place.scale),
                      Rotate(place.rotation, normalize(model.normal)),
                      model.position * squeeze + 40.0 * place.seed, model);
}
