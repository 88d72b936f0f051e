## Between the world's metres, which are doubles in {x, y, z}, and the scene's global positions.

## The point of the world that is at the terrain node's own origin.
var origin: Vector3
## That node.
var node: Node3D


func to_local(point: Dictionary) -> Vector3:
	return Vector3(point.x - origin.x, point.y - origin.y, point.z - origin.z)


func to_scene(point: Dictionary) -> Vector3:
	return node.to_global(to_local(point))


func to_world(position: Vector3) -> Dictionary:
	var local: Vector3 = node.to_local(position)
	return {"x": local.x + origin.x, "y": local.y + origin.y, "z": local.z + origin.z}


func way_to_scene(way: Dictionary) -> Vector3:
	return node.global_basis * Vector3(way.x, way.y, way.z)


func way_to_world(way: Vector3) -> Vector3:
	return node.global_basis.inverse() * way
