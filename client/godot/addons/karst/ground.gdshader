// The palette's colours, mottled by solid noise so that near ground has something to see.
shader_type spatial;

varying vec3 place;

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

void vertex() {
	place = (MODEL_MATRIX * vec4(VERTEX, 1.0)).xyz;
}

void fragment() {
	float shade = 0.18 * mottle(place, 40.0) + 0.14 * mottle(place, 3.0) + 0.16 * mottle(place, 0.25);
	vec3 light = pow(COLOR.rgb, vec3(2.2)) * (1.0 + shade);
	ALBEDO = OUTPUT_IS_SRGB ? pow(light, vec3(1.0 / 2.2)) : light;
	ROUGHNESS = 1.0;
	SPECULAR = 0.0;
}
