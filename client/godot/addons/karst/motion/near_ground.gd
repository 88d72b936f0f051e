## What the server collides with round a player: the shown chunks of level 0, objects' trunks, and a
## game's firm entities. Coarser chunks stand in for one who falls faster than the detail arrives.

const Chunk := preload("../chunk.gd")
const Chunks := preload("../chunks.gd")
const Patches := preload("../patches.gd")
const Space := preload("../space.gd")

# Metres. Chunks are searched this much farther than is asked, and again only once that is used up.
const _MARGIN: float = 2
# Metres that a player may come before the next state.
const _LEAD: float = 12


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
var _firm: Array = []
var _obstacles: Array[Obstacle] = []
var _bounds: Array[AABB] = []


func _init(space: Space, chunks: Chunks, patches: Patches) -> void:
	_space = space
	_chunks = chunks
	_patches = patches


## Takes those of a state's bodies that are firm, and near.
func set_firm(bodies: Array, feet: Dictionary) -> void:
	var near: Array = bodies.filter(func(body: Dictionary) -> bool:
		return body.firm and body.has("shape") and Space.between(feet, body.position).length() < _LEAD + _size_of(body.shape))
	if near != _firm:
		_firm = near
		anchor = {}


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
	for body: Dictionary in _firm:
		_add_firm(body)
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


static func _half_of(shape: Dictionary) -> Vector3:
	if shape.has("box_half_extents"):
		return Space.vector_of(shape.box_half_extents)
	return Vector3.UP * shape.get("capsule", {}).get("half_length", 0)


static func _radius_of(shape: Dictionary) -> float:
	return shape.get("capsule", {}).get("radius", shape.get("sphere_radius", 0))


static func _size_of(shape: Dictionary) -> float:
	return _half_of(shape).length() + _radius_of(shape)


func _add_firm(body: Dictionary) -> void:
	var pose := Transform3D(Basis(Space.turn_of(body.rotation)), Space.between(anchor, body.position))
	var half: Vector3 = _half_of(body.shape)
	if _radius_of(body.shape) > 0:
		_add([pose * -half, pose * half, pose * half], _radius_of(body.shape), false)
		return
	for face: int in 6:
		var axis: int = face >> 1
		var side: float = 2 * (face & 1) - 1
		var corners := PackedVector3Array()
		for at: Vector2 in [Vector2(-1, -1), Vector2(1, -1), Vector2(1, 1), Vector2(-1, 1)]:
			var signs: Vector3 = Vector3.ONE * side
			signs[(axis + 1) % 3] = at.x * side
			signs[(axis + 2) % 3] = at.y
			corners.append(pose * (signs * half))
		_add(corners.slice(0, 3), 0, false)
		_add([corners[0], corners[2], corners[3]], 0, false)


func _add(corners: PackedVector3Array, radius: float, is_coarse: bool) -> void:
	var obstacle := Obstacle.new()
	obstacle.corners = corners
	obstacle.radius = radius
	obstacle.is_coarse = is_coarse
	_obstacles.append(obstacle)
	_bounds.append(AABB(corners[0], Vector3.ZERO).expand(corners[1]).expand(corners[2]).grow(radius))
