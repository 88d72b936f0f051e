extends "driver.gd"
## Reports the meshes that are in the scene once a view of each server has settled.


func _ready():
	var eye = Node3D.new()
	eye.position = Vector3(settings.eye.x, settings.eye.y, settings.eye.z)
	add_child(eye)
	for url in settings.urls:
		var terrain = Terrain.new()
		terrain.url = url
		terrain.camera = eye
		terrain.radius = settings.radius
		terrain.detail = settings.detail
		terrain.max_triangles = 0
		terrain.clean_borders = settings.cleanBorders
		add_child(terrain)
		await settle(terrain)
		var chunks = terrain.find_children("*", "MeshInstance3D", true, false)
		report(url, {"chunks": chunks.filter(func(chunk): return chunk.visible).map(describe)})
		terrain.queue_free()


func describe(chunk):
	var arrays = chunk.mesh.surface_get_arrays(0)
	var vertices = []
	for i in arrays[Mesh.ARRAY_VERTEX].size():
		var place = chunk.to_global(arrays[Mesh.ARRAY_VERTEX][i])
		var normal = arrays[Mesh.ARRAY_NORMAL][i]
		vertices.append({
			"position": [place.x, place.y, place.z],
			"normal": [normal.x, normal.y, normal.z],
			"material": int(arrays[Mesh.ARRAY_TEX_UV][i].x),
		})
	return {"vertices": vertices, "indices": Array(arrays[Mesh.ARRAY_INDEX])}
