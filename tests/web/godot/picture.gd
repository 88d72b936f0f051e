extends "driver.gd"
## Poses the demo for the manual.

var demo = preload("res://demo/demo.tscn").instantiate()


func _ready():
	# The engine draws in software here, so it does that only once all the chunks have come.
	RenderingServer.render_loop_enabled = false
	add_child(demo)
	demo.terrain.frame_budget = 50
	await demo.terrain.connected
	demo.player.queue_free()
	demo.player = null
	demo.camera.position += Vector3(6, 16, 48)
	demo.camera.rotation = Vector3(0.02, -0.1, 0)
	await settle(demo.terrain)
	RenderingServer.render_loop_enabled = true
	await RenderingServer.frame_post_draw
	RenderingServer.render_loop_enabled = false
	report("posed")
