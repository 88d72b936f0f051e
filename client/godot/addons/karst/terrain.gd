class_name KarstTerrain
extends Node3D
## A Karst server's terrain and objects, streamed round a camera, with colliders nearby.
##
## Positions are the scene's global ones, unless it says otherwise. The calls that are awaited give
## a dictionary whose [code]error[/code] is empty if they worked, and whose [code]code[/code] is the
## name of a gRPC status.

const Player := preload("player.gd")
const _Chunks := preload("chunks.gd")
const _Looks := preload("looks.gd")
const _NearGround := preload("motion/near_ground.gd")
const _Patches := preload("patches.gd")
const _Protobuf := preload("protobuf.gd")
const _Server := preload("server.gd")
const _Space := preload("space.gd")
const _Watcher := preload("watcher.gd")

## The server has described its world for the first time. [member world] is set.
signal connected
## Chunks and objects have changed, all at once. [param settled] is whether the view has all its detail.
signal swapped(revision: int, settled: bool)
## The server cannot be reached, or is full. The node goes on trying.
signal disconnected(reason: String)
## It is back, and this is its first swap. [member world] is up to date, and may be another.
signal reconnected
## An edit, undo or redo was not stored, unless the [code]reason[/code] of [param answer] is IN_DOUBT.
signal refused(answer: Dictionary)
## The server has refused for good. Setting [member url] or [member token] tries again.
signal failed(code: String, reason: String)

## The view follows the camera in steps of this many cells.
const _VIEW_STEP: float = 4

## The address of the server's [code]--web[/code], or of its proxy.
@export var url: String = "http://127.0.0.1:8080":
	set(value):
		url = value
		_server.url = value
		_has_failed = false
## For a server that has a key. A new one serves from the next call on.
@export var token: String = "":
	set(value):
		token = value
		_server.token = value
		_has_failed = false
## The name in the log. A token's name overrides it.
@export var author: String = ""
## What the detail and the colliders follow. By default, the viewport's camera.
@export var camera: Node3D
## How far to see, in metres.
@export var radius: float = 2000
## Triangles grow with its square.
@export_range(1, 6) var detail: float = 2
## The view's budget, or 0 for none.
@export var max_triangles: int = 400_000
## A [Mesh] for each name of object that is to be shown, with its foot at the origin and +Y up.
## The world's own model for a name takes its place. With neither kind, no objects are fetched.
@export var object_meshes: Dictionary = {}
## Whether to fetch the world's own textures and models, and show them. Set it before the node is ready.
@export var world_looks: bool = true
## Whether triangles are cut where materials meet, so that borders are straight. Likewise.
@export var clean_borders: bool = true
## The share of their sight within which objects are shown. Their number grows with its square.
@export_range(0, 1) var object_sight: float = 0.4
## Chunks and objects this near to the camera have colliders. 0 means none.
@export var collider_radius: float = 32
@export_flags_3d_physics var collision_layer: int = 1
## Meshes have the palette's sRGB colour in COLOR, the material's id in UV.x, and in UV.y how
## level the ground is, from 0 to 1.
@export var material: Material = null:
	set(value):
		material = value
		if _chunks:
			_chunks.material = value if value else _ground
## Milliseconds of each frame that go into building chunks and objects.
@export var frame_budget: float = 6
## The point of the world to show at this node's origin, for play far from the world's own. Set it
## before the node is ready.
@export var world_origin := Vector3.ZERO

## The server's WorldInfo, once [signal connected] has come.
var world: Dictionary = {}
## Edits, undos and redos that the server has yet to answer.
var pending_edits: int = 0

var _server := _Server.new()
var _space := _Space.new()
var _looks := _Looks.new()
var _ground: ShaderMaterial = _default_material()
var _chunks: _Chunks
var _patches: _Patches
var _watcher: _Watcher
var _view: Dictionary = {}
var _is_starting: bool = false
var _has_failed: bool = false
var _is_away: bool = false
var _failures: int = 0
var _next_start: float = 0  # As in _now.


func _ready() -> void:
	_server.url = url
	_space.node = self
	_space.origin = world_origin
	_chunks = _Chunks.new()
	add_child(_chunks)
	_patches = _Patches.new()
	add_child(_patches)
	material = material


# Unlike _process, this signal goes on while the tree is paused.
func _enter_tree() -> void:
	get_tree().process_frame.connect(_update)


func _exit_tree() -> void:
	get_tree().process_frame.disconnect(_update)
	_watcher = null


func _update() -> void:
	if _meshes() != _patches.meshes:
		_patches.meshes = _meshes()
		_watcher = null  # A new stream brings all the objects again.
	if not _watcher and not _is_starting and not _has_failed and _now() >= _next_start:
		_start()
	if not _watcher:
		return
	var watcher: _Watcher = _watcher  # A signal's receiver may take this node out of the tree.
	_follow_camera()
	var deadline: int = Time.get_ticks_usec() + int(1000 * frame_budget)
	# They take turns, so that colliders keep up while chunks pour in.
	while int(_chunks.tidy()) + int(_patches.tidy()) + int(watcher.step()) > 0:
		if Time.get_ticks_usec() >= deadline:
			break
	if watcher.rpc.code:
		_watcher = null
		var may_pass: bool = _server.may_reopen(watcher.rpc, watcher.has_swapped)
		_note_failure(may_pass, watcher.rpc.refusal())


## Where players start, once [signal connected] has come.
func get_spawn() -> Vector3:
	return _space.to_scene(world.spawn)


## How far a point is below the sea, in the world's metres. It is negative in the air, and -INF if
## there is no sea or [signal connected] has not come.
func get_depth(point: Vector3) -> float:
	return world.get("sea_level", -INF) - _space.altitude_of(_space.to_world(point))


## The id of the palette's material with that name, or 0.
func find_material(material_name: String) -> int:
	for each: Dictionary in world.get("materials", []):
		if each.name == material_name:
			return each.id
	return 0


## Gives the [code]bytes[/code] of a texture or a model, by its id in [member world].
func get_file(id: String) -> Dictionary:
	return await _Looks.fetch_file(_server, id)


## Digs a ball. The answer is as from [method edit].
func dig(center: Vector3, size: float, material_id: int = 0) -> Dictionary:
	return await _edit_ball("OP_SUBTRACT", center, size, material_id)


## Builds one.
func build(center: Vector3, size: float, material_id: int = 0) -> Dictionary:
	return await _edit_ball("OP_ADD", center, size, material_id)


## Paints one.
func paint(center: Vector3, size: float, material_id: int) -> Dictionary:
	return await _edit_ball("OP_PAINT", center, size, material_id)


## Takes out the bumps in one.
func smooth(center: Vector3, size: float) -> Dictionary:
	return await _edit_ball("OP_SMOOTH", center, size, 0)


## Levels a disc, with banks round it.
func level(center: Vector3, size: float, material_id: int = 0) -> Dictionary:
	return await _edit_ball("OP_LEVEL", center, size, material_id)


## Gives one the world's own terrain and objects back.
func restore(center: Vector3, size: float) -> Dictionary:
	return await _edit_ball("OP_RESTORE", center, size, 0)


## Plants an object on the ground near [param foot]. Its id is the answer's [code]first_seq[/code].
## [param turn] is in radians, and a [param size] of 0 is the middle of its kind's range.
func plant(object_name: String, foot: Vector3, turn: float = 0, size: float = 0) -> Dictionary:
	var object: Dictionary = {"name": object_name, "position": _space.to_world(foot), "turn": turn, "size": size}
	return await edit([{"op": "OP_PLANT", "object": object}])


## Takes one away. Ids use all 64 bits, so they may be negative, and do not survive being a float.
func fell(id: int) -> Dictionary:
	return await edit([{"op": "OP_FELL", "object": {"id": id}}])


## Gives [code]objects[/code]: the [code]id[/code], [code]name[/code] and [code]transform[/code] of
## each whose foot is in the box, shown or not.
func list_objects(box: AABB) -> Dictionary:
	# If this node is turned, the world's box is the larger.
	var local: AABB = global_transform.affine_inverse() * box.abs()
	var bounds: Dictionary = {"min": _space.from_local(local.position), "max": _space.from_local(local.end)}
	var request: Dictionary = {"box": bounds}
	var objects: Array[Dictionary] = []
	if world.is_empty():  # Up is not known yet.
		var info: Dictionary = await _server.ask("Terrain/GetInfo", {})
		if info.error:
			return info
		_space.gravity_center = info.get("gravity_center", {})
	while request.get("page") != 0:
		var page: Dictionary = await _server.ask("Terrain/ListObjects", request)
		if page.error:
			return page
		for each: Dictionary in page.objects:
			var placed: Transform3D = global_transform * _space.stand(each.position, each.turn, each.size)
			if box.abs().has_point(placed.origin):
				objects.append({"id": each.id, "name": each.name, "transform": placed})
		request.page = page.next_page
	return {"code": "OK", "error": "", "objects": objects}


## Finds a way on foot, and gives its [code]points[/code]. If there are none, [code]result[/code]
## says why: it is the name of a PathResult.
func find_path(start: Vector3, goal: Vector3) -> Dictionary:
	var ends: Dictionary = {"start": _space.to_world(start), "goal": _space.to_world(goal)}
	var answer: Dictionary = await _server.ask("Terrain/FindPath", ends)
	answer.points = PackedVector3Array(answer.get("points", []).map(_space.to_scene))
	return answer


## Copies a box of terrain, in the world's metres. Gives [code]grid[/code], for a brush's stamp.
func copy(box: AABB) -> Dictionary:
	var answer: Dictionary = await _server.ask("Terrain/Copy", {"box": {"min": box.position, "max": box.end}})
	if answer.error:
		return answer
	answer.erase("code")
	answer.erase("error")
	return {"code": "OK", "error": "", "grid": answer}


## The same, from the bytes of a .grid file.
static func read_grid(bytes: PackedByteArray) -> Dictionary:
	return _Protobuf.decode("Grid", bytes)


## Applies all the brushes or none, and gives [code]first_seq[/code] and [code]last_seq[/code]. They
## have the fields of brush.proto, in the world's metres. [param stroke] is the
## [code]first_seq[/code] of an edit to be undone with. With [param measure], [code]taken[/code] says
## how much of each material was dug.
func edit(brushes: Array, stroke: int = 0, measure: bool = false) -> Dictionary:
	for i: int in brushes.size():
		var fault: String = _Protobuf.fault_in("Brush", brushes[i], "brushes[%d]" % i)
		if fault:
			return {"code": "INVALID_ARGUMENT", "error": fault}
	return await _change("Edits/Submit", {"brushes": brushes, "stroke": stroke, "measure": measure})


## Takes back the stroke that has this log entry.
func undo(seq: int) -> Dictionary:
	return await _change("Edits/Undo", {"seq": seq, "whole_stroke": true})


## Brings it back.
func redo(seq: int) -> Dictionary:
	return await _change("Edits/Redo", {"seq": seq, "whole_stroke": true})


## Asks the server, so it reaches beyond the colliders. Gives [code]hit[/code], and if that is true
## [code]point[/code], [code]normal[/code], [code]distance[/code] and [code]material[/code].
func raycast(from: Vector3, direction: Vector3, max_distance: float = 0) -> Dictionary:
	var answer: Dictionary = await _server.ask("Terrain/Raycast", {"ray": {
		"origin": _space.to_world(from),
		"direction": _space.way_to_world(direction),
		"max_distance": max_distance,
	}})
	if answer.get_or_add("hit", false):
		answer.point = _space.to_scene(answer.point)
		answer.normal = _space.way_to_scene(answer.normal)
	return answer


## Adds a player to the server's simulation and to this node, with its feet at [param at] or else
## at the spawn point. Freeing it leaves.
func join(player_name: String, at: Vector3 = Vector3.INF) -> Player:
	var player := Player.new()
	player._prepare(_server, _space, _looks, _make_ground, player_name, at)
	add_child(player)
	return player


func _meshes() -> Dictionary:
	return _looks.meshes.merged(object_meshes)


func _make_ground() -> _NearGround:
	return _NearGround.new(_space, _chunks, _patches)


func _start() -> void:
	_is_starting = true
	var tried: Array = [url, token]
	var info: Dictionary = await _server.ask("Terrain/GetInfo", {})
	if world_looks and not info.error:
		var failure: Dictionary = await _looks.fetch(_server, info.materials, info.models)
		info = failure if failure else info
		_looks.dress(_ground)
	_is_starting = false
	if tried != [url, token]:
		return
	if info.error:
		# A file is not found if the world has changed meanwhile.
		_note_failure(info.code in ["UNAVAILABLE", "DEADLINE_EXCEEDED", "NOT_FOUND"] or info.retry_after > 0, info)
		return
	var is_first: bool = world.is_empty()
	world = info
	_space.gravity_center = world.get("gravity_center", {})
	if is_first:
		connected.emit()
	if not is_inside_tree():
		return
	_patches.meshes = _meshes()
	_view = _view_from(_eye())
	_watcher = _Watcher.new(_server, _space, _chunks, _patches, world, _view, clean_borders)
	_watcher.swapped.connect(_on_swapped)


func _on_swapped(revision: int, settled: bool) -> void:
	_failures = 0
	if _is_away:
		_is_away = false
		reconnected.emit()
	swapped.emit(revision, settled)


static func _now() -> float:
	return Time.get_ticks_msec() / 1000.0


func _note_failure(may_pass: bool, refusal: Dictionary) -> void:
	_failures += 1
	_next_start = _now() + maxf(_Server.pause_after(_failures), refusal.retry_after)
	_is_away = _chunks.version > 0
	_has_failed = not may_pass
	if may_pass:
		disconnected.emit(refusal.error)
	elif failed.get_connections().is_empty():
		push_error("Karst: " + refusal.error)
	else:
		failed.emit(refusal.code, refusal.error)


func _eye() -> Vector3:
	var followed: Node3D = camera if camera else get_viewport().get_camera_3d()
	return followed.global_position if followed else get_spawn()


func _view_from(eye: Vector3) -> Dictionary:
	return {
		"eye": _space.to_world(eye), "radius": radius, "detail": detail, "max_triangles": max_triangles,
		"objects": 0.0 if _patches.meshes.is_empty() else object_sight,
	}


func _follow_camera() -> void:
	var eye: Vector3 = _eye()
	_chunks.focus = to_local(eye)
	_chunks.collider_radius = collider_radius
	_chunks.collision_layer = collision_layer
	var last_eye: Vector3 = _space.to_scene(_view.eye)
	var view: Dictionary = _view_from(eye)
	_patches.focus = _chunks.focus
	_patches.collider_radius = collider_radius
	_patches.collision_layer = collision_layer
	_patches.share = view.objects
	_patches.radius = radius
	if eye.distance_to(last_eye) < _VIEW_STEP * world.cell_size:
		view.eye = _view.eye
	if view != _view:
		_view = view
		_watcher.move(view)


func _edit_ball(op: String, center: Vector3, size: float, material_id: int) -> Dictionary:
	var ball: Dictionary = {"center": _space.to_world(center), "radius": size}
	return await edit([{"op": op, "sphere": ball, "material": material_id}])


func _change(method: String, request: Dictionary) -> Dictionary:
	# The id makes retries safe.
	request.request_id = Crypto.new().generate_random_bytes(16).hex_encode()
	request.author = author
	pending_edits += 1
	var answer: Dictionary = await _server.change(method, request)
	pending_edits -= 1
	if answer.error:
		refused.emit(answer)
	if not request.get("measure", false):
		answer.erase("taken")
	if answer.get("warnings", []).is_empty():
		answer.erase("warnings")
	return answer


static func _default_material() -> ShaderMaterial:
	var ground := ShaderMaterial.new()
	ground.shader = preload("ground.gdshader")
	return ground
