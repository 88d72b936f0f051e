// The world's own textures, or else the palette's colours, mottled by solid noise so that near ground
// has something to see.
shader_type spatial;

uniform bool has_textures = false;
uniform sampler2DArray textures : filter_linear_mipmap_anisotropic, repeat_enable;
// A column for each id: the level colour and its layer or -1, the steep ones, and the textures' size.
uniform sampler2D palette : filter_nearest;

varying vec3 place;
varying vec3 facing;
varying flat vec4 level_look;
varying flat vec4 steep_look;
varying flat float texture_size;

float hash(vec3 cell) {
	uvec3 h = uvec3(ivec3(cell)) * uvec3(1597334673u, 3812015801u, 2798796415u);
	return float((h.x ^ h.y ^ h.z) * 1597334673u) / 2147483648.0 - 1.0;
}

// From -1 to 1. It fades out as it nears the size of a pixel.
float mottle(vec3 point, float wavelength) {
	vec3 p = mat3(vec3(0.0, 0.8, 0.6), vec3(-0.8, 0.36, -0.48), vec3(-0.6, -0.48, 0.64)) * point / wavelength;
	vec3 cell = floor(p);
	vec3 t = smoothstep(0.0, 1.0, p - cell);
	vec2 step_on = vec2(0.0, 1.0);
	vec4 face = mix(
		vec4(hash(cell), hash(cell + step_on.yxx), hash(cell + step_on.xyx), hash(cell + step_on.yyx)),
		vec4(hash(cell + step_on.xxy), hash(cell + step_on.yxy), hash(cell + step_on.xyy), hash(cell + 1.0)),
		t.z);
	vec2 row = mix(face.xy, face.zw, t.y);
	return mix(row.x, row.y, t.x) * (1.0 - smoothstep(0.3, 1.0, length(fwidth(p))));
}

// A texture is projected along the three axes, and is upright on walls.
vec3 color_of(vec4 look, vec3 p, vec3 normal) {
	if (look.a < 0.0) {
		return look.rgb;
	}
	vec3 weights = max(abs(normal) - 0.52, 0.0);
	vec3 side = sign(normal);
	vec3 sum = weights.x * texture(textures, vec3(-side.x * p.z, -p.y, look.a)).rgb
		+ weights.y * texture(textures, vec3(p.x, side.y * p.z, look.a)).rgb
		+ weights.z * texture(textures, vec3(side.z * p.x, -p.y, look.a)).rgb;
	return sum / (weights.x + weights.y + weights.z);
}

void vertex() {
	place = (MODEL_MATRIX * vec4(VERTEX, 1.0)).xyz;
	facing = mat3(MODEL_MATRIX) * NORMAL;
	int id = int(UV.x + 0.5);
	level_look = has_textures ? texelFetch(palette, ivec2(id, 0), 0) : vec4(-1.0);
	steep_look = has_textures ? texelFetch(palette, ivec2(id, 1), 0) : vec4(-1.0);
	texture_size = has_textures ? texelFetch(palette, ivec2(id, 2), 0).r : 1.0;
}

void fragment() {
	vec3 color = COLOR.rgb;
	float grain = 0.16 * mottle(place, 0.25);
	if (max(level_look.a, steep_look.a) >= 0.0) {
		vec3 p = place / texture_size;
		vec3 normal = normalize(facing);
		color = mix(color_of(steep_look, p, normal), color_of(level_look, p, normal), UV.y);
		grain *= mix(float(steep_look.a < 0.0), float(level_look.a < 0.0), UV.y);
	}
	float shade = 0.18 * mottle(place, 40.0) + 0.14 * mottle(place, 3.0) + grain;
	vec3 light = pow(color, vec3(2.2)) * (1.0 + shade);
	ALBEDO = OUTPUT_IS_SRGB ? pow(light, vec3(1.0 / 2.2)) : light;
	ROUGHNESS = 1.0;
	SPECULAR = 0.0;
}
