extends Node3D
## Walk, swim, dig and build in a Karst world. Arguments after "--": --url=ADDRESS and --token=TOKEN.

const Models := preload("models.gd")
const Terrain := preload("res://addons/karst/terrain.gd")

const HELP: String = """Click to look, WASD to walk, Space to jump, C to dive.
Left digs, right builds, Z undoes, B throws a ball."""
const EYE_HEIGHT: float = 1.65
const MOUSE_TURN: float = 0.0022
const REACH: float = 200
const BRUSH_RADIUS: float = 2.5
const UNDERWATER: Environment = preload("underwater.tres")

var player: Terrain.Player
var strokes: Array[int] = []

@onready var terrain: Terrain = $Terrain
@onready var camera: Camera3D = $Camera
@onready var sea: MeshInstance3D = $Sea
@onready var status: Label = $Status


func _ready() -> void:
	for argument: String in OS.get_cmdline_user_args():
		for setting: String in ["url", "token"]:
			if argument.begins_with("--%s=" % setting):
				terrain.set(setting, argument.get_slice("=", 1))
	terrain.object_meshes = {"pine": Models.pine(), "oak": Models.oak(), "boulder": Models.boulder()}
	terrain.connected.connect(_on_connected)
	terrain.swapped.connect(_on_swapped)
	terrain.disconnected.connect(func(reason: String) -> void: status.text = "Trying again: " + reason)
	terrain.reconnected.connect(func() -> void: status.text = HELP)
	terrain.failed.connect(_on_failed)


func _process(_delta: float) -> void:
	_place_sea()
	if not player or not player.is_joined():
		return
	var way := Vector3(_held(KEY_D) - _held(KEY_A), _held(KEY_SPACE) - _held(KEY_C), _held(KEY_S) - _held(KEY_W))
	player.move = way.rotated(Vector3.UP, camera.rotation.y)
	player.run = Input.is_physical_key_pressed(KEY_SHIFT)
	player.yaw = camera.rotation.y
	if Input.is_physical_key_pressed(KEY_SPACE):
		player.jump()
	camera.global_position = player.global_position + Vector3.UP * EYE_HEIGHT


func _unhandled_input(event: InputEvent) -> void:
	var has_mouse: bool = Input.mouse_mode == Input.MOUSE_MODE_CAPTURED
	if event is InputEventMouseMotion and has_mouse:
		camera.rotation.y -= event.relative.x * MOUSE_TURN
		camera.rotation.x = clampf(camera.rotation.x - event.relative.y * MOUSE_TURN, -1.5, 1.5)
	elif not event.is_pressed() or event.is_echo():
		return
	elif event is InputEventMouseButton and not has_mouse:
		Input.mouse_mode = Input.MOUSE_MODE_CAPTURED
	elif event is InputEventMouseButton and event.button_index <= MOUSE_BUTTON_RIGHT:
		use_tool(event.button_index == MOUSE_BUTTON_LEFT)
	elif event is InputEventKey and event.keycode == KEY_Z and not strokes.is_empty():
		_report(await terrain.undo(strokes.pop_back()))
	elif event is InputEventKey and event.keycode == KEY_B and player:
		var ahead: Vector3 = -camera.global_basis.z
		_report(await player.spawn_body({"sphere_radius": 0.25}, camera.global_position + 1.2 * ahead, 12 * ahead))
	elif event is InputEventKey and event.keycode == KEY_ESCAPE:
		Input.mouse_mode = Input.MOUSE_MODE_VISIBLE


## Digs or builds at the crosshair.
func use_tool(digs: bool) -> void:
	var aim: Dictionary = await terrain.raycast(camera.global_position, -camera.global_basis.z, REACH)
	_report(aim)
	if not aim.hit:
		return
	var receipt: Dictionary
	if digs:
		receipt = await terrain.dig(aim.point, BRUSH_RADIUS, terrain.find_material("dirt"))
	else:
		receipt = await terrain.build(aim.point, BRUSH_RADIUS, terrain.find_material("rock"))
	_report(receipt)
	if not receipt.error:
		strokes.append(receipt.first_seq)


## Keeps the water's plane under the camera. A planet would need a sphere.
func _place_sea() -> void:
	var depth: float = terrain.get_depth(camera.global_position)
	sea.visible = is_finite(depth) and not terrain.world.has("gravity_center")
	if sea.visible:
		sea.global_position = camera.global_position + Vector3.UP * depth
	camera.environment = UNDERWATER if depth > 0 else null


func _on_connected() -> void:
	status.text = "Loading..."
	camera.global_position = terrain.get_spawn() + Vector3.UP * EYE_HEIGHT
	player = terrain.join("godot")
	player.player_appeared.connect(_on_player_appeared)
	player.body_appeared.connect(_on_body_appeared)
	player.failed.connect(_on_failed)
	player.told.connect(func(text: String, _data: PackedByteArray) -> void: status.text = text)


func _on_swapped(_revision: int, _settled: bool) -> void:
	if not status.text.begins_with("Refused"):
		status.text = HELP


func _on_player_appeared(other: Node3D) -> void:
	var capsule := CapsuleMesh.new()
	capsule.radius = player.rules.player_radius
	capsule.height = player.rules.player_height
	var model := MeshInstance3D.new()
	model.mesh = capsule
	model.position.y = capsule.height / 2
	other.add_child(model)
	var label := Label3D.new()
	label.text = other.get_meta("player_name")
	label.billboard = BaseMaterial3D.BILLBOARD_ENABLED
	label.position.y = capsule.height + 0.3
	other.add_child(label)


func _on_body_appeared(body: Node3D) -> void:
	if body.has_node("Model"):  # The world's own.
		return
	var shape: Dictionary = body.get_meta("shape")
	var model := MeshInstance3D.new()
	if shape.has("box_half_extents"):
		var half: Dictionary = shape.box_half_extents
		model.mesh = BoxMesh.new()
		model.mesh.size = 2 * Vector3(half.x, half.y, half.z)
	else:
		var capsule: Dictionary = shape.get("capsule", {"radius": shape.get("sphere_radius", 0.15), "half_length": 0})
		model.mesh = CapsuleMesh.new()
		model.mesh.radius = capsule.radius
		model.mesh.height = 2 * (capsule.radius + capsule.half_length)
	body.add_child(model)


func _on_failed(_code: String, reason: String) -> void:
	status.text = "Refused: " + reason


func _report(answer: Dictionary) -> void:
	status.text = "Refused: " + answer.error if answer.error else HELP


static func _held(key: Key) -> float:
	return float(Input.is_physical_key_pressed(key))
