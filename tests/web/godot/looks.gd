extends "driver.gd"
## Shows a world's own textures and models, from where support/looks.js has the eye.


func _ready():
	RenderingServer.render_loop_enabled = false
	var camera = Camera3D.new()
	camera.fov = 60
	camera.look_at_from_position(Vector3(0, 6, 12), Vector3.ZERO)
	add_child(camera)
	var sun = DirectionalLight3D.new()
	sun.rotation.x = -0.8
	add_child(sun)
	var terrain = Terrain.new()
	terrain.url = settings.url
	terrain.world_origin = Vector3(0, 0, settings.far)
	terrain.radius = 60
	add_child(terrain)
	await settle(terrain)
	await terrain.join("ada", Vector3(0, 0, 14)).body_appeared
	var file = await terrain.get_file(terrain.world.models[0].file)
	RenderingServer.render_loop_enabled = true
	report("posed", {"size": file.bytes.size()})
