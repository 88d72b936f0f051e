## What the server collides with round a player: the shown chunks of level 0, and objects' trunks.
## Coarser chunks stand in for one who falls faster than the detail arrives.

const Chunk := preload("../chunk.gd")
const Chunks := preload("../chunks.gd")
const Patches := preload("../patches.gd")
const Space := preload("../space.gd")

# Metres. Chunks are searched this much farther than is asked, and again only once that is used up.
const _MARGIN: float = 2


class Obstacle:
	var corners: PackedVector3Array
	var radius: float
	var is_coarse: bool


## The point of the world that obstacles count from, since floats are exact only near it.
var anchor: Dictionary = {}

var _space: Space
var _chunks: Chunks
var _patches: Patches
var _searched: float = 0  # How far from the anchor, on each axis.
var _version: int = 0
var _sources: Array = []
var _trunks: Array[Dictionary] = []
var _obstacles: Array[Obstacle] = []
var _bounds: Array[AABB] = []


func _init(space: Space, chunks: Chunks, patches: Patches) -> void:
	_space = space
	_chunks = chunks
	_patches = patches


## Makes sure of all within `reach` of `feet`, on each axis.
func prepare(feet: Dictionary, reach: float) -> void:
	if anchor:
		var away: Vector3 = Space.between(anchor, feet).abs()
		if away[away.max_axis_index()] + reach <= _searched and not _has_changed():
			return
	anchor = feet
	_searched = reach + _MARGIN
	_version = _chunks.version
	_sources = _near_chunks()
	_trunks = _near_trunks()
	_obstacles = []
	_bounds = []
	for trunk: Dictionary in _trunks:
		_add([trunk.foot, trunk.top, trunk.top], trunk.radius, false)
	for chunk: Chunk in _sources:
		var offset: Vector3 = Space.between(anchor, chunk.corner)
		var found: PackedVector3Array = chunk.triangles_in(AABB(-offset, Vector3.ZERO).grow(_searched))
		found = Transform3D(Basis.IDENTITY, offset) * found
		for i: int in range(0, found.size(), 3):
			_add(found.slice(i, i + 3), 0, chunk.reference.key.level > 0)


func within(box: AABB) -> Array[Obstacle]:
	var found: Array[Obstacle] = []
	for i: int in _bounds.size():
		if box.intersects(_bounds[i]):
			found.append(_obstacles[i])
	return found


## Whether the ground that the server has here is yet to arrive.
func is_missing() -> bool:
	return not _obstacles.any(func(each: Obstacle) -> bool: return each.radius == 0 and not each.is_coarse)


func _has_changed() -> bool:
	if _version == _chunks.version:
		return false
	_version = _chunks.version
	return _sources != _near_chunks() or _trunks != _near_trunks()


func _near_chunks() -> Array:
	return _chunks.near(_space.to_local(anchor), 2 * _searched)


func _near_trunks() -> Array[Dictionary]:
	return _patches.trunks_near(_space.to_local(anchor), 2 * _searched)


func _add(corners: PackedVector3Array, radius: float, is_coarse: bool) -> void:
	var obstacle := Obstacle.new()
	obstacle.corners = corners
	obstacle.radius = radius
	obstacle.is_coarse = is_coarse
	_obstacles.append(obstacle)
	_bounds.append(AABB(corners[0], Vector3.ZERO).expand(corners[1]).expand(corners[2]).grow(radius))
