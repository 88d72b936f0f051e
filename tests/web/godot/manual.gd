extends "driver.gd"
## Follows the steps of docs/godot.md.


func _ready():
	var root = preload("documented.gd").new()
	var terrain = KarstTerrain.new()
	terrain.name = "KarstTerrain"
	terrain.url = settings.url
	var camera = Camera3D.new()
	camera.name = "Camera3D"
	root.add_child(terrain)
	root.add_child(camera)
	add_child(root)
	key(KEY_RIGHT, true)
	await until(func(): return camera.position.x > 2)
	key(KEY_ENTER, true)
	await settle(terrain, 1)
	report("done", {"height": camera.position.y})
