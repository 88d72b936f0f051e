## Meshes for the default world's objects. Each goes a little way into the ground, for slopes.

const _BARK := Color(0.33, 0.24, 0.17)


static func pine() -> Mesh:
	var surface: SurfaceTool = _begin()
	_add_lathe(surface, Vector3.ZERO, [Vector2(0.34, -1), Vector2(0.22, 3)], 5, _BARK, _BARK)
	for bough: int in 4:
		var hem := Vector2(2.7 - 0.52 * bough, 2 + 2.1 * bough)
		var outline: Array[Vector2] = [Vector2(0, hem.y + 0.5), hem, Vector2(0, hem.y + 4.2)]
		_add_lathe(surface, Vector3.ZERO, outline, 7, Color(0.08, 0.21, 0.13), Color(0.2, 0.38, 0.19))
	return _finish(surface)


static func oak() -> Mesh:
	var surface: SurfaceTool = _begin()
	_add_lathe(surface, Vector3.ZERO, [Vector2(0.62, -1), Vector2(0.3, 4.5)], 5, _BARK, _BARK)
	# Each is a centre and a radius.
	for crown: Vector4 in [
		Vector4(0, 6.6, 0, 2.9), Vector4(2.1, 4.9, 0.5, 2.2), Vector4(-1.5, 5.1, 1.6, 2.1),
		Vector4(-0.8, 4.8, -2, 2.2),
	]:
		var center := Vector3(crown.x, crown.y, crown.z)
		_add_lump(surface, center, crown.w, Color(0.17, 0.31, 0.11), Color(0.4, 0.53, 0.19))
	return _finish(surface)


static func boulder() -> Mesh:
	var surface: SurfaceTool = _begin()
	_add_lump(surface, Vector3(0, 0.1, 0), 1.1, Color(0.36, 0.36, 0.33), Color(0.6, 0.59, 0.55))
	return _finish(surface)


static func _begin() -> SurfaceTool:
	var surface := SurfaceTool.new()
	surface.begin(Mesh.PRIMITIVE_TRIANGLES)
	surface.set_smooth_group(-1)  # Flat faces.
	return surface


static func _finish(surface: SurfaceTool) -> Mesh:
	var material := StandardMaterial3D.new()
	material.vertex_color_use_as_albedo = true
	material.vertex_color_is_srgb = true
	material.metallic_specular = 0
	surface.generate_normals()
	surface.set_material(material)
	return surface.commit()


static func _add_lump(surface: SurfaceTool, center: Vector3, radius: float, low: Color, high: Color) -> void:
	var outline: Array[Vector2] = []
	for ring: int in 5:
		outline.append(radius * Vector2(sin(ring * PI / 4), -0.85 * cos(ring * PI / 4)))
	_add_lathe(surface, center, outline, 6, low, high)


## Spins an outline of radii and heights, from the bottom up, into a somewhat uneven solid.
static func _add_lathe(
		surface: SurfaceTool, center: Vector3, outline: Array[Vector2], sides: int, low: Color, high: Color
) -> void:
	var random := RandomNumberGenerator.new()
	random.seed = hash([center, outline])
	var start: float = random.randf()
	var points: Array[Vector3] = []
	for ring: int in outline.size():
		for side: int in sides:
			var point := Vector3(outline[ring].x * random.randf_range(0.85, 1.15), outline[ring].y, 0)
			point.y += point.x * random.randf_range(-0.1, 0.1)
			points.append(point.rotated(Vector3.UP, TAU * (start + side + ring / 2.0) / sides))
	for ring: int in outline.size() - 1:
		for side: int in sides:
			var here: int = ring * sides + side
			var next: int = ring * sides + (side + 1) % sides
			var corners: Array[int] = []
			if not is_zero_approx(outline[ring].x):
				corners.append_array([here, here + sides, next])
			if not is_zero_approx(outline[ring + 1].x):
				corners.append_array([next, here + sides, next + sides])
			for corner: int in corners:
				var rise: float = inverse_lerp(outline[0].y, outline[-1].y, points[corner].y)
				surface.set_color(low.lerp(high, clampf(rise, 0, 1)))
				surface.add_vertex(center + points[corner])
