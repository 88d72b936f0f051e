extends "driver.gd"
## Floats and dives in the demo.

var demo = preload("res://demo/demo.tscn").instantiate()


func _ready():
	demo.get_node("Terrain").radius = 50
	add_child(demo)
	await settle(demo.terrain)
	await until(func(): return demo.player.position.y > 1 and demo.player.position.y < 4.5 and demo.player.velocity.length() < 0.01)
	report("floats", facts())
	key(KEY_C, true)
	await until(func(): return demo.player.position.y < 1)
	report("dives", facts())


func facts():
	return {
		"feet": demo.player.position.y,
		"sea": demo.sea.position.y if demo.sea.visible else null,
		"murky": demo.camera.environment != null,
	}
