extends "driver.gd"
## Walks about on a lift, and reports what it was shown.


func _ready():
	var terrain = Terrain.new()
	terrain.url = settings.url
	terrain.radius = 40
	terrain.collider_radius = 0
	terrain.camera = Node3D.new()
	terrain.add_child(terrain.camera)
	add_child(terrain)
	await settle(terrain)
	var player = terrain.join("go", Vector3(0, 5.3, 0))
	player.prediction_budget = INF
	var nodes = {}
	player.body_appeared.connect(func(node): nodes[node.get_meta("kind")] = node)
	var heard = []
	player.told.connect(func(text, data): heard.append([text, Array(data)]))
	await until(func(): return player.grounded and nodes.size() == 2)
	await get_tree().create_timer(1).timeout
	var corrections = [0]
	player.corrected.connect(corrections.append)
	player.say("ready", PackedByteArray([7]))

	var slip = 0.0
	while heard.is_empty():
		player.move = -0.3 * player.position * Vector3(1, 0, 1) + Vector3(0.4, 0, 0).rotated(Vector3.UP, Time.get_ticks_msec() / 300.0)
		await get_tree().process_frame
		slip = maxf(slip, absf(player.position.y - nodes.lift.global_position.y - 0.2))
	report("ride", {
		"correction": corrections.max(), "slip": slip, "height": player.position.y, "heard": heard,
		"walk_speed": player.rules.walk_speed, "shape": nodes.sign.get_meta("shape"),
	})
