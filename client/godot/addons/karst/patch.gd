extends MultiMeshInstance3D
## One patch of objects in the scene. It is neither seen nor solid until it is revealed.
##
## Objects shrink to nothing as they near the end of their sight. That is done to their transforms
## and not in a shader, so that a game's materials work as they are.

const Chunks := preload("chunks.gd")

# Shares of the reach: where shrinking starts, and how far the eye moves before it is done again.
const _SHRINKS_FROM: float = 0.8
const _REFIT_AFTER: float = 0.005
const _FLOATS_EACH: int = 12

var _kind: Dictionary
var _sight: float
var _ids: Array
var _transforms: Array[Transform3D] = []  # From the first foot, which is this node's position.
var _bounds := AABB()  # Of the feet.
var _drawn_from := Vector3.INF
var _drawn_reach: float = 0
var _is_full_size: bool = false
var _bodies: Dictionary = {}  # By index.
var _solid_around := Vector3.INF
var _solid_radius: float = 0


## `transforms` are by id, and there is at least one.
func _init(kind: Dictionary, sight: float, transforms: Dictionary, mesh: Mesh) -> void:
	_kind = kind
	_sight = sight
	_ids = transforms.keys()
	visible = false
	position = transforms[_ids[0]].origin
	for each: Transform3D in transforms.values():
		_transforms.append(each.translated(-position))
		_bounds = _bounds.expand(each.origin - position)
	multimesh = MultiMesh.new()
	multimesh.transform_format = MultiMesh.TRANSFORM_3D
	multimesh.mesh = mesh
	multimesh.instance_count = _ids.size()
	multimesh.visible_instance_count = 0


## Sizes the objects for an eye at `focus`, in the parent's axes. Says whether that took any work.
func fit_sizes(focus: Vector3, share: float, radius: float) -> bool:
	var eye: Vector3 = focus - position
	var reach: float = minf(_sight * share, radius)
	if reach == _drawn_reach and eye.distance_to(_drawn_from) < _REFIT_AFTER * reach:
		return false
	_drawn_from = eye
	_drawn_reach = reach
	var farthest: float = ((eye - _bounds.get_center()).abs() + _bounds.size / 2).length()
	var was_full_size: bool = _is_full_size
	_is_full_size = farthest < _SHRINKS_FROM * reach
	if _distance_to(eye) >= reach:
		multimesh.visible_instance_count = 0
		return false
	if was_full_size and _is_full_size:
		return false
	_draw(eye, reach)
	return true


## Likewise gives colliders to those within `radius`.
func fit_colliders(focus: Vector3, radius: float, layer: int) -> bool:
	var eye: Vector3 = focus - position
	if _kind.collider_radius == 0 or (_bodies.is_empty() and _distance_to(eye) >= radius):
		return false
	if radius == _solid_radius and eye.distance_to(_solid_around) < Chunks.RECHECK * radius:
		return false
	_solid_around = eye
	_solid_radius = radius
	for i: int in _transforms.size():
		var distance: float = eye.distance_to(_transforms[i].origin)
		if distance < radius and not _bodies.has(i):
			_bodies[i] = _add_body(i, layer if visible else 0)
		elif distance >= Chunks.KEEP * radius and _bodies.has(i):
			_bodies[i].queue_free()
			_bodies.erase(i)
	return true


## The colliders within `reach` of `point`, which is in the parent's axes. Each is its `foot` and
## the `top` of its spine, from that point, and its `radius`.
func trunks_near(point: Vector3, reach: float) -> Array[Dictionary]:
	var found: Array[Dictionary] = []
	var eye: Vector3 = point - position
	var farthest: float = reach + maxf(_kind.collider_height, _kind.collider_radius) * _kind.max_size
	if _kind.collider_radius == 0 or _distance_to(eye) > farthest:
		return found
	for each: Transform3D in _transforms:
		if eye.distance_to(each.origin) <= farthest:
			var spine: Vector3 = each.basis.y * maxf(_kind.collider_height - _kind.collider_radius, 0)
			var radius: float = each.basis.y.length() * _kind.collider_radius
			found.append({"foot": each.origin - eye, "top": each.origin - eye + spine, "radius": radius})
	return found


func reveal(layer: int) -> void:
	visible = true
	for body: StaticBody3D in _bodies.values():
		body.collision_layer = layer


func conceal() -> void:
	visible = false
	for body: StaticBody3D in _bodies.values():
		body.collision_layer = 0


func _distance_to(eye: Vector3) -> float:
	return eye.distance_to(eye.clamp(_bounds.position, _bounds.end))


func _draw(eye: Vector3, reach: float) -> void:
	var buffer := PackedFloat32Array()
	var count: int = 0
	for each: Transform3D in _transforms:
		var foot: Vector3 = each.origin
		var growth: float = 1 - smoothstep(_SHRINKS_FROM * reach, reach, eye.distance_to(foot))
		if growth > 0:
			var axes: Basis = each.basis * growth
			buffer.append_array([
				axes.x.x, axes.y.x, axes.z.x, foot.x,
				axes.x.y, axes.y.y, axes.z.y, foot.y,
				axes.x.z, axes.y.z, axes.z.z, foot.z,
			])
			count += 1
	var unused := PackedFloat32Array()
	unused.resize(_FLOATS_EACH * (_transforms.size() - count))
	unused.fill(0)
	multimesh.visible_instance_count = count
	multimesh.buffer = buffer + unused


# The size goes into the shape, because Godot's physics does not take scaled bodies.
func _add_body(index: int, layer: int) -> StaticBody3D:
	var size: float = _transforms[index].basis.y.length()
	var radius: float = size * _kind.collider_radius
	var spine: float = maxf(size * _kind.collider_height - radius, 0)
	var holder := CollisionShape3D.new()
	if spine > 0:
		holder.shape = CapsuleShape3D.new()
		holder.shape.height = spine + 2 * radius
	else:
		holder.shape = SphereShape3D.new()
	holder.shape.radius = radius
	holder.position.y = spine / 2
	var body := StaticBody3D.new()
	body.transform = _transforms[index].orthonormalized()
	body.collision_layer = layer
	body.collision_mask = 0
	body.set_meta("object_id", _ids[index])
	body.set_meta("object_name", _kind.name)
	body.add_child(holder)
	add_child(body)
	return body
