## A node for each other player and body. They are shown a little in the past, between two states.

const Looks := preload("looks.gd")
const Space := preload("space.gd")

signal appeared(node: Node3D, is_player: bool)

# Seconds.
const _DELAY: float = 0.1
const _LARGEST_LAG: float = 0.5
const _CATCH_UP: float = 0.5
const _MAX_MOMENTS: int = 32

var _space: Space
var _looks: Looks
var _parent: Node
var _moments: Array[Dictionary] = []  # Each a `time`, and `states` by id.
var _nodes: Dictionary = {}  # By id.
var _time: float = 0
var _lag: float = 0


func _init(space: Space, looks: Looks, parent: Node) -> void:
	_looks = looks
	_parent = parent
	_space = space


## `time` is that of the WorldState's tick, in seconds.
func add(state: Dictionary, time: float) -> void:
	var newest: Dictionary = _moments.back().states if _moments else {}
	var states: Dictionary = {}
	for each: Dictionary in state.players + state.bodies:
		# The server names a player only when it appears.
		if each.get("name") == "" and newest.has(each.id):
			each.name = newest[each.id].name
		states[each.id] = each
	_lag = time - _DELAY - _time
	if _moments.is_empty() or absf(_lag) > _LARGEST_LAG:
		_time += _lag
		_lag = 0
	_moments.append({"time": time, "states": states})
	if _moments.size() > _MAX_MOMENTS:
		_moments.pop_front()


func clear() -> void:
	_moments.clear()
	_show({}, {}, 0)


func advance(seconds: float) -> void:
	var caught: float = _lag * (1 - exp(-seconds / _CATCH_UP))
	_lag -= caught
	_time += seconds + caught
	while _moments.size() > 1 and _moments[1].time <= _time:
		_moments.pop_front()
	if _moments.size() > 1:
		var share: float = inverse_lerp(_moments[0].time, _moments[1].time, _time)
		_show(_moments[0].states, _moments[1].states, clampf(share, 0, 1))
	elif _moments:
		_show(_moments[0].states, {}, 0)


## Shows one body as this BodyState has it, until the next advance.
func override(state: Dictionary) -> void:
	if _nodes.has(state.get("id")):
		_nodes[state.id].global_transform = _space.node.global_transform * _pose_of(state)


func _show(from: Dictionary, to: Dictionary, share: float) -> void:
	for id: int in _nodes.keys():
		if not from.has(id):
			_nodes[id].queue_free()
			_nodes.erase(id)
	for id: int in from:
		var pose: Transform3D = _pose_of(from[id]).interpolate_with(_pose_of(to.get(id, from[id])), share)
		var is_new: bool = not _nodes.has(id)
		if is_new:
			_nodes[id] = _make_node(from[id])
		_nodes[id].global_transform = _space.node.global_transform * pose
		if is_new:
			appeared.emit(_nodes[id], from[id].has("name"))


# In the terrain node's axes.
func _pose_of(state: Dictionary) -> Transform3D:
	if state.has("name"):
		return _space.stand(state.position, state.yaw, 1)
	return Transform3D(Basis(Space.turn_of(state.rotation)), _space.to_local(state.position))


func _make_node(state: Dictionary) -> Node3D:
	var node := Node3D.new()
	node.top_level = true
	node.set_meta("id", state.id)
	if state.has("name"):
		node.set_meta("player_name", state.name)
	else:
		node.set_meta("owner", state.owner)
		node.set_meta("shape", state.get("shape", {}))
		node.set_meta("kind", state.kind)
		if _looks.meshes.has(state.kind):
			var model := MeshInstance3D.new()
			model.name = "Model"
			model.mesh = _looks.meshes[state.kind]
			node.add_child(model)
	_parent.add_child(node)
	return node
