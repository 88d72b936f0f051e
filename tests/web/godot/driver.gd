extends Node
## What the test scripts share. They report to godot.test.js, which judges.

const Terrain := preload("res://addons/karst/terrain.gd")

var settings: Dictionary = JSON.parse_string(FileAccess.get_file_as_string("res://test/settings.json"))


func report(step, facts = {}):
	print("REPORT ", JSON.stringify(facts.merged({"step": step}), "", false, true))


func key(code, pressed):
	var event = InputEventKey.new()
	event.keycode = code
	event.physical_keycode = code
	event.pressed = pressed
	Input.parse_input_event(event)


func until(condition):
	while not condition.call():
		await get_tree().process_frame


func settle(terrain, least_revision = 0):
	while true:
		var swap = await terrain.swapped
		if swap[0] >= least_revision and swap[1]:
			return
