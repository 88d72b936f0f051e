extends "driver.gd"
## Bodies, other players, a pause, and edits while the server is silent.


func _ready():
	process_mode = Node.PROCESS_MODE_ALWAYS
	var terrain = Terrain.new()
	terrain.process_mode = Node.PROCESS_MODE_PAUSABLE
	terrain.url = settings.url
	terrain.radius = 30
	add_child(terrain)
	var events = []
	terrain.disconnected.connect(func(_reason): events.append("disconnected"))
	terrain.reconnected.connect(func(): events.append("reconnected"))
	terrain.refused.connect(func(answer): events.append(answer.reason))
	await settle(terrain)
	var player = terrain.join("go", Vector3(0, 0, 9))
	var other = await player.player_appeared
	await until(func(): return player.grounded)

	var bodies = []
	player.body_appeared.connect(bodies.append)
	var ball = await player.spawn_body({"sphere_radius": 0.5}, Vector3(5, 3, 9))
	await until(func(): return bodies and bodies[0].position.y < 0.55)
	var shape = bodies[0].get_meta("shape")
	var is_same = bodies[0].get_meta("id") == ball.id
	await player.remove_body(ball.id)
	await until(func(): return not is_instance_valid(bodies[0]))
	report("bodies", {"shape": shape, "is_same": is_same, "huge": await player.spawn_body({"sphere_radius": 99}, Vector3.ZERO)})

	await until(func(): return other.position.x > 1)
	var places = []
	while other.position.x < 6:
		await get_tree().process_frame
		places.append(other.position.x)
	report("others", {"places": places})

	get_tree().paused = true
	player.move = Vector3.RIGHT
	await get_tree().create_timer(5).timeout
	report("paused", {"events": events, "is_joined": player.is_joined(), "x": player.position.x})
	get_tree().paused = false

	await terrain.dig(Vector3.ZERO, -1)
	report("ready")
	terrain.disconnected.connect(func(_reason): report("lost", {"pending": terrain.pending_edits}))
	# One of these goes to a server that is frozen, but not yet known to be.
	var stored = 0
	while not "reconnected" in events:
		var answer = await terrain.dig(Vector3(-20, 0, 0), 1)
		stored += int(answer.code == "OK")
		await get_tree().create_timer(0.5).timeout
	report("back", {"events": events, "stored": stored, "pending": terrain.pending_edits})
