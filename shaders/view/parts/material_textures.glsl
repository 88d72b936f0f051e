// The world's own textures for the ground. They are projected along the three axes, and blended by
// the way that the surface faces. A triangle has one material, since it is cut at borders.

uniform highp sampler2DArray u_textures;

flat in vec3 v_textures;       // The layers for level and steep ground, or -1; and repeats a metre.
flat in vec3 v_texture_phase;  // The eye's place in one repeat.

struct Projection {
  vec3 place;  // In repeats.
  vec3 across;
  vec3 down;
  vec3 facing;
  vec3 weights;
};

// `position` is in metres from the eye. Call it outside any branch.
Projection Project(vec3 position, vec3 normal) {
  vec3 weights = max(abs(normal) - 0.52, 0.0);
  return Projection(position * v_textures.z + v_texture_phase, dFdx(position) * v_textures.z,
                    dFdy(position) * v_textures.z, sign(normal),
                    weights / max(weights.x + weights.y + weights.z, 1e-6));
}

// `right` and `down` are the picture's axes.
vec3 Projected(Projection p, float layer, vec3 right, vec3 down) {
  mat2x3 axes = mat2x3(right, down);
  return textureGrad(u_textures, vec3(p.place * axes, layer), p.across * axes, p.down * axes).rgb;
}

// On a wall the picture is upright, and on a floor its top is towards -z.
vec3 TextureAt(Projection p, float layer) {
  const vec3 kDown = vec3(0.0, -1.0, 0.0);
  vec3 color = vec3(0.0);
  if (p.weights.x > 0.0) color += p.weights.x * Projected(p, layer, vec3(0.0, 0.0, -p.facing.x), kDown);
  if (p.weights.y > 0.0) color += p.weights.y * Projected(p, layer, vec3(1.0, 0.0, 0.0), vec3(0.0, 0.0, p.facing.y));
  if (p.weights.z > 0.0) color += p.weights.z * Projected(p, layer, vec3(p.facing.z, 0.0, 0.0), kDown);
  return kAlbedoOfWhite * color;
}

// Puts a material's textures in place of its two colours, where it has them. `level` is the share
// of the first, and the result is the share that is textured.
float ApplyTextures(Projection p, float level, inout vec3 level_color, inout vec3 steep_color) {
  vec2 shares = vec2(level, 1.0 - level) * step(0.0, v_textures.xy);
  if (shares.x > 0.0) level_color = TextureAt(p, v_textures.x);
  if (shares.y > 0.0) steep_color = TextureAt(p, v_textures.y);
  return shares.x + shares.y;
}
