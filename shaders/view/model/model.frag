#version 330 core
// Lights one of the world's own models as the ground is lit.

#include "shaders/view/parts/vertical.glsl"
#include "shaders/view/parts/atmosphere.glsl"
#include "shaders/view/parts/display.glsl"
#include "shaders/view/parts/noise.glsl"
#include "shaders/view/parts/shadows.glsl"
#include "shaders/view/parts/light.glsl"
#include "shaders/view/parts/sea.glsl"
#include "shaders/view/model/model_color.glsl"

in vec3 v_position;
centroid in vec3 v_normal;
centroid in vec2 v_exposure;
centroid in vec4 v_haze;
out vec4 o_color;

void main() {
  vec3 facet = normalize(cross(dFdx(v_position), dFdy(v_position)));
  if (MIRROR != 0) facet = -facet;
  vec3 color = kAlbedoOfWhite * ColorOrDiscard();
  CutAtMirror(v_position);
  bool is_flat = dot(v_normal, v_normal) < 1e-6;
  vec3 normal = is_flat ? facet : normalize(gl_FrontFacing ? v_normal : -v_normal);
  // What is cut out of a sheet is taken for leaves.
  float leafy = u_least_alpha > 0.0 ? 1.0 : 0.0;
  vec3 ambient = AmbientAt(v_position, normal, v_exposure.x);
  float sun = SunOnObject(v_position, normal, leafy) * v_exposure.y;
  if (kFeatures.quick) {
    vec3 place = v_position;
    vec3 light = ThroughSea(color * (ambient + kSunlight * sun), place, 1.0, 1.0);
    o_color = Display(light * v_haze.w + v_haze.rgb);
    return;
  }
  sun *= SunVisibility(v_position + 0.5 * leafy * u_to_sun, normal);
  o_color = Display(Seen(color * (ambient + kSunlight * sun), v_position));
}
