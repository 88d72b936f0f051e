extends "driver.gd"
## Goes along some courses, and reports how far the server corrected the prediction on each.


func _ready():
	for course in settings.courses:
		await run_course(course)


func run_course(course):
	var terrain = Terrain.new()
	terrain.url = course.url
	terrain.radius = 40
	terrain.detail = 3
	terrain.max_triangles = 0
	terrain.collider_radius = 0
	terrain.frame_budget = 50
	terrain.object_meshes = {"pine": BoxMesh.new()}
	terrain.object_sight = 1
	terrain.world_origin = Vector3(course.home.x, course.home.y, course.home.z)
	terrain.camera = Node3D.new()
	terrain.add_child(terrain.camera)
	add_child(terrain)
	await settle(terrain)
	var player = terrain.join("go", Vector3.ZERO)
	player.prediction_budget = INF
	await until(func(): return player.grounded)
	await get_tree().create_timer(1).timeout
	var corrections = []
	player.corrected.connect(corrections.append)

	var travel = 0.0
	var start = Time.get_ticks_msec()
	var stops = []
	for leg in course.legs:
		var goal = Vector3(leg.to.x, leg.to.y, leg.to.z)
		var end = Time.get_ticks_msec() + 1000 * leg.seconds
		player.run = leg.get("run", false)
		player.fly = leg.get("fly", false)
		if leg.get("jump", false):
			player.jump()
		while Time.get_ticks_msec() < end:
			var before = player.position
			player.move = goal - before
			await get_tree().process_frame
			travel += before.distance_to(player.position)
		stops.append([player.position.x, player.position.y, player.position.z])
	report(course.name, {
		"corrections": corrections, "travel": travel, "stops": stops,
		"states": (Time.get_ticks_msec() - start) / 50,
	})
	terrain.queue_free()
