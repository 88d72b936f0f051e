extends "driver.gd"
## Shows, lists, plants and fells objects: on a plane far from the origin, and then on a planet.

var eye = Node3D.new()
var meshes = {"pine": BoxMesh.new(), "boulder": BoxMesh.new()}


func _ready():
	add_child(eye)
	eye.position.y = 2
	var terrain = add_terrain(settings.plane, Vector3(1_000_000, 0, -500))
	await settle(terrain)
	report("bare", {"asked": terrain._view.objects, "drawn": drawn(terrain), "depth": terrain.get_depth(eye.position)})
	terrain.object_meshes = meshes
	await settle(terrain)
	var tree = await terrain.plant("pine", Vector3(3, 1, 0), 1.25, 1.125)
	await settle(terrain, tree.first_seq)
	report("plane", {"drawn": drawn(terrain), "listed": await listed(terrain, 250)})

	# Too short a way for the server to hear of it.
	eye.position.x = 1.5
	await get_tree().create_timer(0.5).timeout
	report("nearer", {"drawn": drawn(terrain)})

	var all = (await terrain.list_objects(AABB(Vector3(-60, -1, -60), Vector3(120, 2, 120)))).objects
	var pines = all.filter(func(each): return each.name == "pine" and each.id < 0)
	pines.sort_custom(func(a, b): return a.transform.origin.length() < b.transform.origin.length())
	var foot = pines[0].transform.origin
	var trunk = await hit_from_above(foot)
	var facts = {
		"id": String.num_uint64(trunk.collider.get_meta("object_id")),
		"top": trunk.position.y,
		"far": await hit_from_above(pines[-1].transform.origin),
	}
	var receipt = await terrain.fell(trunk.collider.get_meta("object_id"))
	await settle(terrain, receipt.first_seq)
	report("fells", facts.merged({"drawn": is_drawn(terrain, foot), "after": (await hit_from_above(foot)).position.y}))

	var frames = []
	terrain.dig(Vector3(3, 0, 0), 3)
	while frames.is_empty() or not frames[-1].dug:
		frames.append({"tree": is_drawn(terrain, Vector3(3, 0, 0)), "dug": is_dug(terrain)})
		await get_tree().process_frame
	report("digs", {"frames": frames})

	var way = await terrain.find_path(Vector3(-10, 0, 10), Vector3(10, 0, 10))
	var lost = await terrain.find_path(Vector3(-10, 0, 10), Vector3(10, 50, 10))
	report("paths", {"points": Array(way.points).map(numbers), "lost": lost.result})

	await terrain.disconnected
	var kept = drawn(terrain)
	await settle(terrain)
	var renewed = drawn(terrain)
	terrain.object_meshes = {}
	await settle(terrain)
	report("back", {"kept": kept, "renewed": renewed, "unasked": drawn(terrain)})

	terrain.queue_free()
	eye.position = Vector3(10, 62, 0)
	terrain = add_terrain(settings.planet, Vector3.ZERO)
	terrain.object_meshes = meshes
	terrain.radius = 200
	var early = await listed(terrain, 100)
	await settle(terrain)
	report("planet", {"drawn": drawn(terrain), "listed": early, "depth": terrain.get_depth(Vector3(10, 0, 50))})


func add_terrain(url, origin):
	var terrain = Terrain.new()
	terrain.url = url
	terrain.world_origin = origin
	terrain.camera = eye
	terrain.radius = settings.radius
	terrain.detail = 1
	terrain.object_sight = settings.share
	add_child(terrain)
	return terrain


func numbers(vector):
	return [vector.x, vector.y, vector.z]


func describe(object_name, placed):
	return {"name": object_name, "foot": numbers(placed.origin), "up": numbers(placed.basis.y), "ahead": numbers(placed.basis.z)}


func listed(terrain, reach):
	var answer = await terrain.list_objects(AABB(-reach * Vector3.ONE, 2 * reach * Vector3.ONE))
	return answer.objects.map(func(each): return describe(each.name, each.transform).merged({"id": String.num_uint64(each.id)}))


## What the engine has been given to draw.
func drawn(terrain):
	var objects = []
	for node in terrain.find_children("*", "MultiMeshInstance3D", true, false):
		var buffer = node.multimesh.buffer
		for i in node.multimesh.visible_instance_count if node.visible else 0:
			var columns = range(12 * i, 12 * i + 4).map(func(at): return Vector3(buffer[at], buffer[at + 4], buffer[at + 8]))
			var placed = node.global_transform * Transform3D(columns[0], columns[1], columns[2], columns[3])
			objects.append(describe(meshes.find_key(node.multimesh.mesh), placed))
	return objects


func is_drawn(terrain, foot):
	return drawn(terrain).any(func(each): return Vector2(each.foot[0] - foot.x, each.foot[2] - foot.z).length() < 0.01)


func is_dug(terrain):
	var chunks = terrain.find_children("*", "MeshInstance3D", true, false)
	return chunks.any(func(chunk): return chunk.visible and chunk.position.y + chunk.mesh.get_aabb().position.y < -2)


func hit_from_above(foot):
	await get_tree().physics_frame
	await get_tree().physics_frame
	var ray = PhysicsRayQueryParameters3D.create(foot + Vector3(0.001, 50, 0), foot + Vector3(0.001, -1, 0))
	return eye.get_world_3d().direct_space_state.intersect_ray(ray)
