## The points within `radius` of a triangle, and how an upright capsule or a ball meets them. The
## radius is 0 for terrain, and a trunk has no area.

# Below these, a length or an area is rounding.
const NO_LENGTH: float = 1e-5
const _NO_AREA: float = 1e-9

var corners: PackedVector3Array  # Counter-clockwise seen from the air.
var radius: float
var area: Vector3
var normal: Vector3
var bounds: AABB
## How near the capsule's spine is when they touch.
var reach: float


func _init(triangle: PackedVector3Array, thickness: float, player_radius: float) -> void:
	corners = triangle
	radius = thickness
	area = (triangle[1] - triangle[0]).cross(triangle[2] - triangle[0]) / 2
	if area.length() < _NO_AREA:
		area = Vector3.ZERO
	normal = area.normalized()
	bounds = AABB(triangle[0], Vector3.ZERO).expand(triangle[1]).expand(triangle[2]).grow(thickness)
	reach = player_radius + thickness


## The closest points of the triangle and of the upright segment from `base`, which is `spine` long.
func closest_to(base: Vector3, spine: float) -> PackedVector3Array:
	var top: Vector3 = base + Vector3.UP * spine
	var best := PackedVector3Array()
	var least: float = INF
	if area != Vector3.ZERO:
		var gap: float = normal.dot(base - corners[0])
		var heights: Array[float] = [0, spine]
		if gap * (gap + spine * normal.y) < 0:
			heights = [-gap / normal.y]
		for height: float in heights:
			var apart: float = gap + height * normal.y
			var on_spine: Vector3 = base + Vector3.UP * height
			if absf(apart) < least - NO_LENGTH and _is_over(on_spine):
				least = absf(apart)
				best = [on_spine - normal * apart, on_spine]
	for i: int in 3:
		var pair: PackedVector3Array = Geometry3D.get_closest_points_between_segments(
				corners[i], corners[(i + 1) % 3], base, top)
		if pair[0].distance_to(pair[1]) < least - (NO_LENGTH / 100):
			least = pair[0].distance_to(pair[1])
			best = pair
	return best


## Where a ball first touches, coming along the upright through `place` from above (1) or below
## (-1): the heights of its centre and of that point. Infinite if it passes.
func touch_from(side: float, place: Vector3, ball: float) -> Vector2:
	if absf(area.y) > _NO_AREA:
		var facing: Vector3 = normal * signf(area.y * side)
		var center: Vector3 = place + Vector3.UP * ((ball - facing.dot(place - corners[0])) / facing.y)
		if _is_over(center):
			return Vector2(center.y, center.y - facing.y * ball)
	var first := Vector2(-side * INF, INF)
	for i: int in 3:
		var from: Vector3 = corners[i]
		var offset := Vector2(place.x - from.x, place.z - from.z)
		var room: float = ball * ball - offset.length_squared()
		if room > 0 and side * from.y + sqrt(room) > side * first.x:
			first = Vector2(from.y + side * sqrt(room), from.y)

		# In the upright plane of the edge, the ball is a circle.
		var edge: Vector3 = corners[(i + 1) % 3] - from
		var run: float = Vector2(edge.x, edge.z).length()
		var ahead: float = offset.dot(Vector2(edge.x, edge.z)) / maxf(run, NO_LENGTH)
		if run < NO_LENGTH or room + ahead * ahead <= 0:
			continue
		var circle: float = side * sqrt(room + ahead * ahead)
		var share: float = (ahead + circle * edge.y / edge.length()) / run
		var point: float = from.y + share * edge.y
		var middle: float = point + circle * run / edge.length()
		if share >= 0 and share <= 1 and side * middle > side * first.x:
			first = Vector2(middle, point)
	return first


func _is_over(point: Vector3) -> bool:
	for i: int in 3:
		if (corners[(i + 1) % 3] - corners[i]).cross(point - corners[i]).dot(normal) < 0:
			return false
	return true
