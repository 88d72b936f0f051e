## Between the world's metres, which are doubles in {x, y, z}, and the scene's global positions.

## The point of the world that is at the terrain node's own origin.
var origin: Vector3
## That node.
var node: Node3D
## A planet's centre, or empty if up is +Y everywhere.
var gravity_center: Dictionary = {}


func to_local(point: Dictionary) -> Vector3:
	return Vector3(point.x - origin.x, point.y - origin.y, point.z - origin.z)


func to_scene(point: Dictionary) -> Vector3:
	return node.to_global(to_local(point))


func to_world(position: Vector3) -> Dictionary:
	return from_local(node.to_local(position))


func from_local(local: Vector3) -> Dictionary:
	return {"x": local.x + origin.x, "y": local.y + origin.y, "z": local.z + origin.z}


## What a sea level is measured in: a height, or on a planet a distance from its centre.
func altitude_of(point: Dictionary) -> float:
	if gravity_center.is_empty():
		return point.y
	var center: Dictionary = gravity_center
	return sqrt((point.x - center.x) ** 2 + (point.y - center.y) ** 2 + (point.z - center.z) ** 2)


## An object's transform, in the terrain node's axes.
func stand(foot: Dictionary, turn: float, size: float) -> Transform3D:
	return Transform3D(frame_at(foot) * Basis(Vector3.UP, turn) * size, to_local(foot))


## The shortest turn from +Y to the local up.
func frame_at(point: Dictionary) -> Basis:
	if gravity_center.is_empty():
		return Basis.IDENTITY
	var up: Vector3 = between(gravity_center, point)
	var level: float = Vector2(up.x, up.z).length()
	var hinge: Vector3 = Vector3(up.z, 0, -up.x).normalized() if level > 0 else Vector3.RIGHT
	return Basis(hinge, atan2(level, up.y))


static func between(from: Dictionary, to: Dictionary) -> Vector3:
	return Vector3(to.x - from.x, to.y - from.y, to.z - from.z)


static func moved(point: Dictionary, by: Vector3) -> Dictionary:
	return {"x": point.x + by.x, "y": point.y + by.y, "z": point.z + by.z}


static func vector_of(way: Dictionary) -> Vector3:
	return Vector3(way.x, way.y, way.z)


static func turn_of(turn: Dictionary) -> Quaternion:
	return Quaternion(turn.x, turn.y, turn.z, turn.w).normalized()


func way_to_scene(way: Dictionary) -> Vector3:
	return node.global_basis * vector_of(way)


func way_to_world(way: Vector3) -> Vector3:
	return node.global_basis.inverse() * way
