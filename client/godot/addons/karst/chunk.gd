extends MeshInstance3D
## One chunk in the scene. It is neither seen nor solid until it is revealed.

## Its key and hash, as a ChunkRef.
var reference: Dictionary
## Its least corner, in the world's metres.
var corner: Dictionary

var _positions: PackedVector3Array
var _indices: PackedInt32Array
var _bounds: AABB
var _body: StaticBody3D


## It is solid as `arrays` have it, and is seen as `drawn` do.
func _init(message: Dictionary, arrays: Array, drawn: Array) -> void:
	reference = {"key": message.key, "hash": message.hash}
	visible = false
	_positions = arrays[Mesh.ARRAY_VERTEX]
	_indices = arrays[Mesh.ARRAY_INDEX]
	var surface := ArrayMesh.new()
	surface.add_surface_from_arrays(Mesh.PRIMITIVE_TRIANGLES, drawn)
	mesh = surface
	_bounds = surface.get_aabb()


## `point` is in the parent's axes.
func distance_to(point: Vector3) -> float:
	var local: Vector3 = point - position
	return local.distance_to(local.clamp(_bounds.position, _bounds.end))


## The corners of the triangles that touch `box`, counter-clockwise. All is from `corner`.
func triangles_in(box: AABB) -> PackedVector3Array:
	var found := PackedVector3Array()
	for i: int in range(0, _indices.size(), 3):
		var a: Vector3 = _positions[_indices[i + 2]]
		var b: Vector3 = _positions[_indices[i + 1]]
		var c: Vector3 = _positions[_indices[i]]
		if box.intersects(AABB(a, Vector3.ZERO).expand(b).expand(c)):
			found.append_array([a, b, c])
	return found


func has_collider() -> bool:
	return _body != null


func add_collider(layer: int) -> void:
	var faces := PackedVector3Array()
	faces.resize(_indices.size())
	for i: int in _indices.size():
		faces[i] = _positions[_indices[i]]
	var shape := ConcavePolygonShape3D.new()
	shape.set_faces(faces)
	var holder := CollisionShape3D.new()
	holder.shape = shape
	_body = StaticBody3D.new()
	_body.collision_layer = layer if visible else 0
	_body.collision_mask = 0
	_body.add_child(holder)
	add_child(_body)


func remove_collider() -> void:
	_body.queue_free()
	_body = null


func reveal(layer: int) -> void:
	visible = true
	if _body:
		_body.collision_layer = layer


func conceal() -> void:
	visible = false
	if _body:
		_body.collision_layer = 0
