class_name KarstPlayer
extends Node3D
## A player in the server's simulation, from [method KarstTerrain.join]. The node is at its feet.
##
## It moves at once, by the server's own rules, on the chunks that the terrain shows. After a lost
## connection it joins again where it was. While it is paused it stands still, and stays connected.

const _Call := preload("call.gd")
const _Looks := preload("looks.gd")
const _Others := preload("others.gd")
const _Predictor := preload("predictor.gd")
const _Protobuf := preload("protobuf.gd")
const _Server := preload("server.gd")
const _Space := preload("space.gd")

## It has its first state, or the first after a lost connection.
signal joined
## It has lost the server, or that is full. It goes on trying.
signal disconnected(reason: String)
## The server has refused. It tries again when the terrain gets another url or token.
signal failed(code: String, reason: String)
## The server has moved it by so many metres from where it was predicted. The node glides there.
signal corrected(metres: float)
## Another player has come near. [param other] follows its feet and its yaw until it is freed, so
## add a model to it. Its metadata has [code]id[/code] and [code]player_name[/code].
signal player_appeared(other: Node3D)
## Likewise for a rigid body or one of the game's entities, at its centre, with [code]id[/code],
## [code]owner[/code], [code]shape[/code] and [code]kind[/code]. An entity's shape may be empty.
signal body_appeared(body: Node3D)
## The game's own server has sent a message.
signal told(text: String, data: PackedByteArray)

const _LONGEST_FRAME: float = 0.5  # Seconds. A longer one is not made up for.

## Where to go. Length 1 is full speed, and the upward part counts only in flight, and in water.
var move := Vector3.ZERO
var run: bool = false
var fly: bool = false
## Which way it faces, for others to draw: radians about +Y.
var yaw: float = 0
## Milliseconds that predicting a tick may take, on average. Beyond that it runs straight on until
## the server's next state.
var prediction_budget: float = 4

## As predicted.
var velocity := Vector3.ZERO
var grounded: bool = false
## From the server. A game may change them.
var rules: Dictionary = {}

var _server: _Server
var _space: _Space
var _make_ground: Callable
var _others: _Others
var _join: Dictionary
var _rpc: _Call
var _world_id: int = 0
var _predictor: _Predictor  # From a stream's first state to its end.
var _results: Dictionary = {}  # Of body commands, by tag.
var _last_tag: int = 0
var _seq: int = 0
var _ticks_owed: float = 0
var _jumps: bool = false
var _failures: int = 0
var _pause: float = 0
var _refused_with: Array = []  # The url and the token.
var _updated_at: int = 0


func is_joined() -> bool:
	return _predictor != null


## Jumps on the next tick, if it is on the ground or afloat.
func jump() -> void:
	_jumps = true


func teleport(feet: Vector3) -> void:
	if is_joined() and not rules.no_teleports:
		_rpc.send({"teleport": _space.to_world(feet)})
		_predictor.teleport(_space.to_world(feet), _seq + 1)


## Sends a message of up to 4 KiB to the game's own server.
func say(text: String, data := PackedByteArray()) -> void:
	if is_joined():
		_rpc.send({"say": {"text": text, "data": data}})


## Makes a rigid body, and gives its [code]id[/code]. [param shape] is a BodyShape, such as
## [code]{"sphere_radius": 0.3}[/code]. A [param mass] of 0 is a fifth as dense as water.
func spawn_body(shape: Dictionary, center: Vector3, speed := Vector3.ZERO, mass: float = 0) -> Dictionary:
	var fault: String = _Protobuf.fault_in("BodyShape", shape, "shape")
	if fault:
		return {"code": "INVALID_ARGUMENT", "error": fault}
	return await _command({"spawn": {
		"shape": shape, "position": _space.to_world(center), "velocity": _space.way_to_world(speed), "mass": mass,
	}})


## Removes one of this player's bodies.
func remove_body(id: int) -> Dictionary:
	return await _command({"remove": id})


func _prepare(
		server: _Server, space: _Space, looks: _Looks, make_ground: Callable, player_name: String, at: Vector3
) -> void:
	_server = server
	_space = space
	_make_ground = make_ground
	_others = _Others.new(space, looks, self)
	_others.appeared.connect(_on_appeared)
	_join = {"name": player_name, "resume_key": Crypto.new().generate_random_bytes(16)}
	if at.is_finite():
		_join.position = space.to_world(at)


func _enter_tree() -> void:
	_updated_at = Time.get_ticks_usec()
	get_tree().process_frame.connect(_update)


func _exit_tree() -> void:
	get_tree().process_frame.disconnect(_update)
	if is_joined():
		_rpc.send({"leave": true})
	_hang_up()


# By the real clock, as the server is.
func _update() -> void:
	var seconds: float = minf((Time.get_ticks_usec() - _updated_at) / 1e6, _LONGEST_FRAME)
	_updated_at = Time.get_ticks_usec()
	_pause -= seconds
	if not _rpc and _pause <= 0 and _refused_with != [_server.url, _server.token]:
		_refused_with = []
		_rpc = _server.open("Simulation/Play", {"join": _join})
	while _rpc and _rpc.has_response():
		_receive(_rpc.take_response())
	if _rpc and _rpc.code:
		_note_end(_rpc)
	elif is_joined() and can_process():
		_send_inputs(seconds)
		_show()
		_others.advance(seconds)
		_others.override(_predictor.ride.shown(_ticks_owed))


func _hang_up() -> void:
	_rpc = null
	_predictor = null
	_others.clear()


func _note_end(rpc: _Call) -> void:
	var may_pass: bool = _server.may_reopen(rpc, is_joined())
	_hang_up()
	_failures += 1
	_pause = _Server.pause_after(_failures, rpc)
	if may_pass:
		disconnected.emit(rpc.error)
		return
	_refused_with = [_server.url, rpc.token]
	if failed.get_connections().is_empty():
		push_error("Karst: " + rpc.error)
	failed.emit(rpc.code, rpc.error)


func _receive(response: Dictionary) -> void:
	if response.has("joined"):
		rules = response.joined.rules
		_world_id = response.joined.world_id
	if response.has("rules"):
		rules = response.rules
		if is_joined():
			_predictor.set_rules(rules)
	if response.has("note"):
		told.emit(response.note.text, response.note.data)
	if response.has("body"):
		_results[response.body.tag] = response.body
	if not response.has("state"):
		return
	var state: Dictionary = response.state
	var is_first: bool = not is_joined()
	_failures = 0
	_join.position = state.own.position
	_join.world_id = _world_id
	_others.add(state, state.tick / rules.tick_rate)
	if is_first:
		_predictor = _Predictor.new(rules, _make_ground.call(), state.own.position)
	var correction: float = _predictor.reconcile(state)
	if is_first:
		_show()
		joined.emit()
	elif correction > 0:
		corrected.emit(correction)


func _send_inputs(seconds: float) -> void:
	_predictor.budget = prediction_budget
	_ticks_owed += seconds * rules.tick_rate
	while _ticks_owed >= 1:
		_ticks_owed -= 1
		_seq += 1
		var input: Dictionary = {
			"seq": _seq, "move": _space.way_to_world(move), "run": run, "jump": _jumps,
			"fly": fly and not rules.no_flying, "yaw": yaw, "predicted": true,
		}
		_jumps = false
		_rpc.send({"input": input})
		_predictor.apply(input)


func _show() -> void:
	global_position = _space.to_scene(_predictor.shown(_ticks_owed))
	velocity = _space.node.global_basis * _predictor.motion.velocity
	grounded = _predictor.motion.grounded


func _command(command: Dictionary) -> Dictionary:
	var rpc: _Call = _rpc if is_joined() else null
	_last_tag += 1
	var tag: int = _last_tag
	if rpc:
		rpc.send({"body": command.merged({"tag": tag})})
	while rpc and rpc == _rpc and not _results.has(tag):
		await get_tree().process_frame
	if not _results.has(tag):
		return {"code": "UNAVAILABLE", "error": "the player is not connected"}
	var result: Dictionary = _results[tag]
	_results.erase(tag)
	return _Call.outcome_of(result)


func _on_appeared(node: Node3D, is_player: bool) -> void:
	(player_appeared if is_player else body_appeared).emit(node)
