## Each half space is the vectors that are on or above a plane.

const _ROUNDING: float = 1e-5


## The vector nearest to `wanted` that is in all, on at most two of their planes; or else zero.
static func nearest_within(wanted: Vector3, limits: Array[Plane]) -> Vector3:
	var candidates: Array[Vector3] = [wanted]
	for limit: Plane in limits:
		if limit.distance_to(wanted) < 0:
			candidates.append(limit.project(wanted))
	var best: Vector3 = _nearest_of(candidates, wanted, limits)
	if best.is_finite():
		return best

	candidates = []
	for i: int in limits.size():
		for j: int in i:
			var cosine: float = limits[i].normal.dot(limits[j].normal)
			var sine_squared: float = 1 - cosine * cosine
			var lack := Vector2(-limits[i].distance_to(wanted), -limits[j].distance_to(wanted))
			var along := Vector2(lack.x - cosine * lack.y, lack.y - cosine * lack.x)
			if sine_squared >= _ROUNDING and along.x >= 0 and along.y >= 0:
				candidates.append(wanted + (limits[i].normal * along.x + limits[j].normal * along.y) / sine_squared)
	best = _nearest_of(candidates, wanted, limits)
	return best if best.is_finite() else Vector3.ZERO


static func _nearest_of(candidates: Array[Vector3], wanted: Vector3, limits: Array[Plane]) -> Vector3:
	var best := Vector3.INF
	var slack: float = _ROUNDING * wanted.length() + _ROUNDING / 100
	for each: Vector3 in candidates:
		var is_within: bool = limits.all(func(limit: Plane) -> bool: return limit.distance_to(each) >= -slack)
		if is_within and each.distance_to(wanted) < best.distance_to(wanted):
			best = each
	return best
