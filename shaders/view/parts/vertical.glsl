// Which way is up, and how high a point is. Positions are in metres from the eye, and nothing here
// subtracts two distances from a planet's centre, which floats would hold only to half a metre.

#include "shaders/view/parts/features.glsl"

uniform mat4 u_frame;       // Turns +Y to the up at the eye.
uniform float u_curvature;  // One over the eye's distance from the centre; 0 on a flat world.
uniform float u_altitude;   // Of the eye, above the planet's radius or above y = 0.

struct Vertical {
  vec3 up;
  float rise;  // Its altitude less the eye's.
  vec3 lift;   // Likewise for altitude times up. The rest of the position is along the level.
};

vec3 EyeUp() { return kFeatures.planet ? u_frame[1].xyz : vec3(0.0, 1.0, 0.0); }

vec3 UpAt(vec3 position) {
  return kFeatures.planet ? normalize(EyeUp() + position * u_curvature) : EyeUp();
}

Vertical VerticalAt(vec3 position) {
  if (!kFeatures.planet) return Vertical(EyeUp(), position.y, vec3(0.0, position.y, 0.0));
  vec3 outward = EyeUp() + position * u_curvature;
  float ratio = length(outward);  // Of its distance from the centre to the eye's.
  float rise = dot(position, EyeUp() + outward) / (ratio + 1.0);
  vec3 tilt = (position - rise * EyeUp()) * u_curvature / ratio;
  return Vertical(outward / ratio, rise, rise * outward / ratio + u_altitude * tilt);
}
