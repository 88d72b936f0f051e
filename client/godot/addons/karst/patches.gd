extends Node3D
## The objects in the scene. The patches of the next swap are built out of sight, one at a time.

const Patch := preload("patch.gd")

## By object name.
var meshes: Dictionary = {}
## The view's `objects` and `radius`.
var share: float = 0
var radius: float = 0
var collision_layer: int = 1
var collider_radius: float = 0
## The eye, in this node's axes.
var focus := Vector3.ZERO

var _shown: Dictionary = {}  # Patches by id.
var _staged: Dictionary = {}  # Likewise, with null for those that go.
var _retired: Array[Patch] = []
var _unchecked: Array = []  # Ids whose sizes or colliders may be wrong.
var _checked_for: Array = []


## `patch` is null for one that goes.
func stage(id: int, patch: Patch) -> void:
	_staged[id] = patch
	if patch:
		add_child(patch)
		_fit(patch)


## As in patch.gd.
func trunks_near(point: Vector3, reach: float) -> Array[Dictionary]:
	var found: Array[Dictionary] = []
	for patch: Patch in _shown.values():
		found.append_array(patch.trunks_near(point, reach))
	return found


## Has all that are shown go with the next swap, unless it replaces them.
func start_anew() -> void:
	for id: int in _shown:
		_staged.get_or_add(id, null)


func drop_staged() -> void:
	for patch: Patch in _staged.values():
		if patch:
			_retired.append(patch)
	_staged.clear()


func commit() -> void:
	for id: int in _staged:
		if _shown.has(id):
			_shown[id].conceal()
			_retired.append(_shown[id])
			_shown.erase(id)
		var patch: Patch = _staged[id]
		if patch:
			_fit(patch)  # The focus may have moved meanwhile.
			patch.reveal(collision_layer)
			_shown[id] = patch
	_staged.clear()


## Does one small chore, or says that there is none.
func tidy() -> bool:
	var wanted: Array = [focus, share, radius, collider_radius]
	if _unchecked.is_empty() and wanted != _checked_for:
		_checked_for = wanted
		_unchecked = _shown.keys()
	var is_busy: bool = not _retired.is_empty()
	if is_busy:
		_retired.pop_back().free()
	while not _unchecked.is_empty():
		var patch: Patch = _shown.get(_unchecked.pop_back())
		if patch and _fit(patch):
			return true
	return is_busy


func _fit(patch: Patch) -> bool:
	var was_sized: bool = patch.fit_sizes(focus, share, radius)
	return patch.fit_colliders(focus, collider_radius, collision_layer) or was_sized
