// Where each object stands, relative to the camera, and how large it is drawn.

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

struct ObjectPlace {
  vec3 foot;  // Metres from the eye.
  vec4 rotation;
  vec3 scale;
  float seed;
};

vec3 Rotate(vec4 rotation, vec3 v) {
  return v + 2.0 * cross(rotation.xyz, cross(rotation.xyz, v) + rotation.w * v);
}

// Division of whole numbers is slow on many devices. This is exact for small ones.
int Quotient(int dividend, int divisor) { return int((float(dividend) + 0.5) / float(divisor)); }

// `object` counts from u_first_object.
ObjectPlace PlaceOfObject(int object, bool is_tree) {
  object += u_first_object;
  ivec2 texel = ivec2(3 * (object & (kObjectsInRow - 1)), Quotient(object, kObjectsInRow));
  vec4 place = texelFetch(u_objects, texel, 0);
  vec4 rotation = texelFetch(u_objects, texel + ivec2(1, 0), 0);
  vec4 traits = texelFetch(u_objects, texel + ivec2(2, 0), 0);

  vec3 foot = place.xyz + u_object_anchor;
  float range = length(foot);
  float size = place.w * (1.0 - smoothstep(kShrinkFrom, 1.0, range / traits.x));
  float spread = clamp(range / (kFullForestTo * u_object_share), 1.0, kMostSpread);
  float growth = is_tree ? sqrt(sqrt(spread)) : 1.0;
  vec3 scale = size * vec3(growth * growth * growth, growth, growth * growth * growth);
  return ObjectPlace(foot, rotation, scale, traits.y);
}
