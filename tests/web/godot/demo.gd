extends "driver.gd"
## Plays the demo.

var demo = preload("res://demo/demo.tscn").instantiate()


## By the engine's own physics, so by the add-on's colliders.
func ground_at(x, z):
	await get_tree().physics_frame
	await get_tree().physics_frame
	var ray = PhysicsRayQueryParameters3D.create(Vector3(x, 50, z), Vector3(x, -50, z))
	var hit = demo.get_world_3d().direct_space_state.intersect_ray(ray)
	return hit.position.y if hit else null


func _ready():
	demo.get_node("Terrain").radius = 300
	add_child(demo)
	var terrain = demo.terrain
	await settle(terrain)
	await until(func(): return demo.player.grounded and demo.player.position.y < 0.05)
	report("stands", {"near": await ground_at(1.1, 2.3), "far": await ground_at(200, 0), "sea": demo.sea.visible})

	key(KEY_W, true)
	await until(func(): return demo.player.position.z < -5)
	key(KEY_W, false)
	await until(func(): return demo.player.velocity == Vector3.ZERO and demo.player.get_child_count() > 0)
	await get_tree().create_timer(0.5).timeout
	var other = demo.player.get_child(0)
	report("walks", {"z": demo.player.position.z, "other": other.get_meta("player_name"), "other_x": other.position.x})

	demo.camera.rotation.x = -0.2
	var aim = await terrain.raycast(demo.camera.position, -demo.camera.basis.z)
	demo.use_tool(true)
	await settle(terrain, 1)
	report("digs", {"floor": await ground_at(aim.point.x + 0.01, aim.point.z), "z": aim.point.z})

	await settle(terrain, 2)
	report("sees", {"top": await ground_at(10.01, 0.01)})

	var reason = await terrain.disconnected
	report("lost", {"reason": reason})
	await settle(terrain, 3)
	await until(demo.player.is_joined)
	report("back", {"top": await ground_at(-10.01, 0.01), "z": demo.player.position.z})

	key(KEY_Z, true)
	await settle(terrain, 4)
	var box = {"center": Vector3(0, 9, 9), "half_extents": {"x": 1, "y": 2, "z": 3}, "rotation": Quaternion.IDENTITY}
	report("edits", {
		"floor": await ground_at(aim.point.x + 0.01, aim.point.z),
		"box": await terrain.edit([{"op": "OP_ADD", "box": box}]),
		"typo": await terrain.edit([{"op": "OP_ADD", "sphere": {"centre": Vector3.ZERO}}]),
		"negative": await terrain.dig(Vector3.ZERO, -1),
		"miss": await terrain.raycast(Vector3(0, 50, 0), Vector3.UP),
	})

	var stranger = Terrain.new()
	stranger.url = terrain.url
	stranger.world_origin = Vector3(20_000_000, 0, 0)
	add_child(stranger)
	var refusal = await stranger.failed
	stranger.token = terrain.token
	report("far", {"refusal": refusal, "receipt": await stranger.build(Vector3(0.25, 0, 0), 1)})

	var copy = await terrain.copy(AABB(Vector3(6, -1, -4), Vector3(8, 5, 8)))
	await terrain.edit([{"op": "OP_ADD", "stamp": {"grid": copy.grid, "position": Vector3(6, -1, 46)}}])
	await terrain.level(Vector3(0, 3, 70), 2)
	var pit = {"op": "OP_SUBTRACT", "sphere": {"center": Vector3(0, -9, 0), "radius": 1}}
	report("sculpts", {"smooth": await terrain.smooth(Vector3(-10, 1, 0), 8), "pit": await terrain.edit([pit], 0, true)})
