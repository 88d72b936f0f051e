// Rippling water: clear from above, and a mirror of the sky at a glancing angle.
shader_type spatial;
render_mode cull_disabled, unshaded;

uniform vec3 deep : source_color = vec3(0.04, 0.3, 0.4);
uniform vec3 sky : source_color = vec3(0.5, 0.69, 0.9);

varying vec3 place;

// The slope of a few trains of waves. Each fades out as it nears the size of a pixel.
vec2 slope_at(vec2 point, float time) {
	vec2 slope = vec2(0.0);
	vec2 train = vec2(0.11, 0.05);
	for (int i = 0; i < 9; ++i) {
		// The longer waves bend the shorter, which hides that they repeat.
		float phase = dot(train, point) + 40.0 * slope.x + time * sqrt(3.0 * length(train));
		slope += 0.022 * normalize(train) * cos(phase) * (1.0 - smoothstep(0.5, 2.5, fwidth(phase)));
		train = mat2(vec2(-1.2, 1.1), vec2(-1.1, -1.2)) * train;
	}
	return slope;
}

void vertex() {
	// Crowds the grid towards the camera, where huge triangles would be clipped inexactly.
	VERTEX.xz *= abs(2.0 * UV - 1.0);
	place = (MODEL_MATRIX * vec4(VERTEX, 1.0)).xyz;
}

void fragment() {
	vec2 slope = slope_at(place.xz, TIME);
	vec3 normal = normalize(vec3(-slope.x, 1.0, -slope.y));
	float mirror = pow(1.0 - abs(dot(normal, normalize(CAMERA_POSITION_WORLD - place))), 5.0);
	ALBEDO = mix(deep, sky, mirror);
	ALPHA = mix(0.75, 1.0, sqrt(mirror));
}
