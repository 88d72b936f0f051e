class_name KarstPlayer
extends Node3D
## A player in the server's simulation, from [method KarstTerrain.join]. The node is at its feet.
##
## The server moves it, so it answers after a round trip. After a lost connection it joins again
## where it was.

const _Call := preload("call.gd")
const _Server := preload("server.gd")
const _Space := preload("space.gd")

## It has its first state, or the first after a lost connection.
signal joined
## Another player has come near. [param other] follows its feet and its yaw until it is freed, so
## add a model to it. Its metadata has [code]id[/code] and [code]player_name[/code].
signal player_appeared(other: Node3D)
## The server has refused for good.
signal failed(code: String, reason: String)

# Seconds. Nodes run on from a state for the first at most, and close in over the second.
const _LONGEST_GUESS: float = 0.1
const _SMOOTHING: float = 0.05
const _LONGEST_SILENCE: float = 15
const _LONGEST_GLIDE: float = 10  # Metres.
const _MAX_WAITING_INPUTS: int = 6  # The server keeps no more.

## Where to go. Length 1 is full speed, and the upward part counts only in flight, and in water.
var move := Vector3.ZERO
var run: bool = false
var fly: bool = false
## Which way it faces, for others to draw: radians about +Y.
var yaw: float = 0

## From the server.
var velocity := Vector3.ZERO
var grounded: bool = false
var rules: Dictionary = {}

var _server: _Server
var _space: _Space
var _join: Dictionary
var _rpc: _Call
var _own: Dictionary = {}  # The newest state of this stream.
var _others: Dictionary = {}  # By id: its node and its state.
var _age: float = 0
var _seq: int = 0
var _ticks_owed: float = 0
var _jumps: bool = false
var _failures: int = 0
var _pause: float = 0


func is_joined() -> bool:
	return not _own.is_empty()


## Jumps on the next tick, if it is on the ground or afloat.
func jump() -> void:
	_jumps = true


func teleport(feet: Vector3) -> void:
	if is_joined():
		_rpc.send({"teleport": _space.to_world(feet)})


func _prepare(server: _Server, space: _Space, player_name: String, at: Vector3) -> void:
	_server = server
	_space = space
	_join = {"name": player_name}
	if at.is_finite():
		_join.position = space.to_world(at)


func _exit_tree() -> void:
	_hang_up()


func _process(delta: float) -> void:
	_pause -= delta
	_age += minf(delta, _LONGEST_GUESS)  # A frame that hung is not the server's silence.
	if not _rpc and _pause <= 0:
		_rpc = _server.open("Simulation/Play", {"join": _join})
		_age = 0
	if not _rpc:
		return
	_rpc.poll()
	while _rpc and _rpc.has_response():
		_receive(_rpc.take_response())
	if _rpc and _age > _LONGEST_SILENCE:
		_rpc.end("UNAVAILABLE", "the server has gone silent")
	if _rpc and _rpc.code:
		_note_end(_rpc)
	elif is_joined():
		_send_inputs(delta)
		_glide(self, _own, delta)
		for other: Dictionary in _others.values():
			_glide(other.node, other.state, delta)
			other.node.rotation.y = lerp_angle(other.node.rotation.y, other.state.yaw, _share(delta))


func _hang_up() -> void:
	_rpc = null
	_own = {}


func _note_end(rpc: _Call) -> void:
	var may_pass: bool = _server.may_reopen(rpc, is_joined())
	_hang_up()
	_show_others([])
	_failures += 1
	_pause = _Server.pause_after(_failures, rpc) if may_pass else INF
	if not may_pass and failed.get_connections().is_empty():
		push_error("Karst: " + rpc.error)
	elif not may_pass:
		failed.emit(rpc.code, rpc.error)


func _receive(response: Dictionary) -> void:
	if response.has("joined"):
		rules = response.joined.rules
	if not response.has("state"):
		return
	var is_first: bool = not is_joined()
	_own = response.state.own
	_age = 0
	_failures = 0
	_join.position = _own.position
	velocity = _space.way_to_scene(_own.velocity)
	grounded = _own.grounded
	_show_others(response.state.players)
	if is_first:
		global_position = _space.to_scene(_join.position)
		joined.emit()


func _show_others(states: Array) -> void:
	var gone: Dictionary = _others
	_others = {}
	for state: Dictionary in states:
		var node: Node3D = gone[state.id].node if gone.has(state.id) else _add_other(state)
		_others[state.id] = {"node": node, "state": state}
		gone.erase(state.id)
	for other: Dictionary in gone.values():
		other.node.queue_free()


func _add_other(state: Dictionary) -> Node3D:
	var node := Node3D.new()
	node.top_level = true
	node.set_meta("id", state.id)
	node.set_meta("player_name", state.name)
	add_child(node)
	node.global_position = _space.to_scene(state.position)
	player_appeared.emit(node)
	return node


func _send_inputs(delta: float) -> void:
	_ticks_owed = minf(_ticks_owed + delta * rules.tick_rate, _MAX_WAITING_INPUTS)
	while _ticks_owed >= 1:
		_ticks_owed -= 1
		_seq += 1
		var way: Vector3 = _space.way_to_world(move)
		_rpc.send({"input": {"seq": _seq, "move": way, "run": run, "jump": _jumps, "fly": fly, "yaw": yaw}})
		_jumps = false


func _glide(node: Node3D, state: Dictionary, delta: float) -> void:
	var goal: Vector3 = _space.to_scene(state.position)
	if not state.held:
		goal += _space.way_to_scene(state.velocity) * minf(_age, _LONGEST_GUESS)
	var is_far: bool = goal.distance_to(node.global_position) > _LONGEST_GLIDE
	node.global_position = node.global_position.lerp(goal, 1.0 if is_far else _share(delta))


static func _share(delta: float) -> float:
	return 1 - exp(-delta / _SMOOTHING)
