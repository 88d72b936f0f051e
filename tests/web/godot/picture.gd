extends "driver.gd"
## Poses the demo for the manual.

var demo = preload("res://demo/demo.tscn").instantiate()


func _ready():
	# The engine draws in software here, so it does that only once all the chunks have come.
	RenderingServer.render_loop_enabled = false
	add_child(demo)
	await settle(demo.terrain)
	await until(func(): return demo.player.grounded)
	demo.camera.rotation.x = -0.05
	RenderingServer.render_loop_enabled = true
	await RenderingServer.frame_post_draw
	report("posed")
