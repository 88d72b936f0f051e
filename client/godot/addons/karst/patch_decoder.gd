## From an ObjectPatch message to where each of its objects stands.

const Space := preload("space.gd")

var _catalog: Dictionary
var _space: Space


func _init(catalog: Dictionary, space: Space) -> void:
	_catalog = catalog
	_space = space


## Its ObjectKind. Empty if the patch is damaged.
func kind_of(patch: Dictionary) -> Dictionary:
	var count: int = patch.slots.size()
	var is_whole: bool = patch.looks.size() == count and patch.places.size() == 3 * count
	return _catalog.kinds[patch.kind] if is_whole and patch.kind < _catalog.kinds.size() else {}


## Transforms by id, in the terrain node's axes.
func decode(patch: Dictionary) -> Dictionary:
	var kind: Dictionary = kind_of(patch)
	var places: Array = patch.places
	var step: float = _catalog.step
	var transforms: Dictionary = {}
	var x: int = 0
	var y: int = 0
	var z: int = 0
	for i: int in patch.slots.size():
		x += places[3 * i]
		y += places[3 * i + 1]
		z += places[3 * i + 2]
		var look: int = patch.looks[i]
		var size: float = lerpf(kind.min_size, kind.max_size, (look & 15) / 15.0)
		var foot: Dictionary = {"x": x * step, "y": y * step, "z": z * step}
		transforms[patch.id + patch.slots[i]] = _space.stand(foot, (look >> 4) * PI / 8, size)
	for object: Dictionary in patch.planted:
		transforms[object.id] = _space.stand(object.position, object.turn, object.size)
	return transforms
