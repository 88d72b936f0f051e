extends Node3D
## The chunks in the scene. Those of the next swap are built out of sight, one at a time.

const Chunk := preload("chunk.gd")

## Colliders go this many times as far off as they come, so that they do not flicker.
const KEEP: float = 1.5
## They are fitted again once the focus has moved by this share of their radius.
const RECHECK: float = 0.25

var material: Material:
	set(value):
		material = value
		for chunk: Chunk in get_children():
			chunk.material_override = value
var collision_layer: int = 1
var collider_radius: float = 0
## Where colliders are wanted, in this node's axes.
var focus := Vector3.ZERO
## Rises with each swap.
var version: int = 0

var _looks: Array = []  # What the shown chunks were decoded with, and the staged ones.
var _staged_looks: Array = []
var _shown: Dictionary = {}  # Chunks by id.
var _staged: Dictionary = {}  # Likewise, with null for those that go.
var _retired: Array[Chunk] = []
var _unchecked: Array = []  # Ids whose colliders may be wrong.
var _checked_at := Vector3.INF


## Those that the server need not send again.
func references() -> Array:
	if _staged_looks != _looks:
		return []
	return _shown.values().map(func(chunk: Chunk) -> Dictionary: return chunk.reference)


## `chunk` is null for one that goes.
func stage(id: Vector4i, chunk: Chunk) -> void:
	_staged[id] = chunk
	if chunk:
		chunk.material_override = material
		add_child(chunk)
		_fit_collider(chunk)


## Those whose bounds come within `reach` of `point`, which is in this node's axes.
func near(point: Vector3, reach: float) -> Array:
	return _shown.values().filter(func(chunk: Chunk) -> bool: return chunk.distance_to(point) <= reach)


## Drops a swap that was cut off. If `looks` have changed, the next one replaces every chunk.
func start_stream(looks: Array) -> void:
	for chunk: Chunk in _staged.values():
		if chunk:
			_retired.append(chunk)
	_staged.clear()
	_staged_looks = looks
	if looks != _looks:
		for id: Vector4i in _shown:
			_staged[id] = null


func commit() -> void:
	_looks = _staged_looks
	version += 1
	for id: Vector4i in _staged:
		if _shown.has(id):
			_shown[id].conceal()
			_retired.append(_shown[id])
			_shown.erase(id)
		var chunk: Chunk = _staged[id]
		if chunk:
			_fit_collider(chunk)  # The focus may have moved meanwhile.
			chunk.reveal(collision_layer)
			_shown[id] = chunk
	_staged.clear()


## Does one small chore, or says that there is none.
func tidy() -> bool:
	if _unchecked.is_empty() and focus.distance_to(_checked_at) > RECHECK * collider_radius:
		_checked_at = focus
		_unchecked = _shown.keys()
	if not _unchecked.is_empty():
		var chunk: Chunk = _shown.get(_unchecked.pop_back())
		if chunk:
			_fit_collider(chunk)
	elif not _retired.is_empty():
		_retired.pop_back().free()
	else:
		return false
	return true


func _fit_collider(chunk: Chunk) -> void:
	var distance: float = chunk.distance_to(focus)
	if not chunk.has_collider() and distance < collider_radius:
		chunk.add_collider(collision_layer)
	elif chunk.has_collider() and distance >= KEEP * collider_radius:
		chunk.remove_collider()
