#version 330 core
// A shaded relief map, lit from the top left as maps are, with contour lines.

uniform float u_height;    // Of the point that positions count from.
uniform float u_interval;  // Metres between contours.
uniform bool u_has_sea;
uniform float u_sea_level;
uniform vec4 u_center;  // Of a planet, from the point that positions count from; w is 1 if any.

in vec3 v_position;
centroid in vec3 v_normal;
centroid in vec3 v_level_color;
centroid in vec3 v_steep_color;
out vec4 o_color;

// Lines fade out where they would crowd together, and on level ground, where they would be areas.
float Contour(float level) {
  float per_pixel = max(fwidth(level), 1e-6);
  float line = 1.0 - smoothstep(0.4, 1.4, abs(level - round(level)) / per_pixel);
  return line * smoothstep(1e-4, 1e-3, per_pixel) * (1.0 - smoothstep(0.1, 0.3, per_pixel));
}

// Water is paler where it is shallow.
vec3 Flood(vec3 land) {
  float height = u_center.w > 0.0 ? distance(v_position, u_center.xyz) : v_position.y + u_height;
  float depth = u_sea_level - height;
  vec3 water = mix(vec3(0.05, 0.26, 0.55), vec3(0.3, 0.75, 0.9), exp(-0.2 * max(depth, 0.0)));
  return u_has_sea && depth > 0.0 ? water : land;
}

void main() {
  vec3 normal = normalize(v_normal);
  vec3 color = mix(v_steep_color, v_level_color, smoothstep(0.68, 0.82, normal.y));
  vec3 steepened = normalize(normal * vec3(1.6, 1.0, 1.6));
  float sun = max(dot(steepened, normalize(vec3(-1.0, 1.0, -1.0))), 0.0);
  vec3 light = vec3(3.0, 2.8, 2.4) * sun + vec3(0.4, 0.47, 0.62) * (0.6 + 0.4 * normal.y);
  float level = (v_position.y + u_height) / u_interval;
  float ink = max(0.3 * Contour(level), 0.5 * Contour(level / 5.0));
  o_color = vec4(pow(1.0 - exp(-Flood(color * light) * (1.0 - ink)), vec3(1.0 / 2.2)), 1.0);
}
