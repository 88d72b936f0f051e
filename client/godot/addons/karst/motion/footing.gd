## Whether a player can stand where it is.

const HalfSpaces := preload("half_spaces.gd")
const Surroundings := preload("surroundings.gd")

const _CREASE_GAP: float = 0.075
const _SURFACE_GAP: float = 0.2
const _ROUGHNESS: float = 0.003
const _OVERHANG: float = 0.2
const _NARROW_CONE: float = 0.2
const _WIDE_CONE: float = 0.44
const _CLEARLY_GENTLE: float = 0.1

var stands: bool = false
var support: Surroundings.Gap


func _init(surroundings: Surroundings, feet: Vector3) -> void:
	var radius: float = surroundings.rules.player_radius
	var max_slope: float = surroundings.rules.max_slope
	var near: Array[Surroundings.Gap] = surroundings.gaps_within(feet, _SURFACE_GAP * radius)
	var contacts: Array[Surroundings.Gap] = []
	var walls: Array[Plane] = []
	for gap: Surroundings.Gap in near:
		if gap.distance > Surroundings.TOUCHING + _CREASE_GAP * radius:
			break
		if gap.normal.y < -_OVERHANG or contacts.any(_hides.bind(gap)):
			continue
		contacts.append(gap)

		var normal: Vector3 = _surface_normal(gap, near, max_slope)
		var touches: bool = gap.distance <= Surroundings.TOUCHING and gap.normal.y > 0
		if normal.y < cos(max_slope):
			walls.append(Plane(normal, 0))
			if touches and (not support or gap.normal.y > support.normal.y):
				support = gap
		elif touches:
			stands = true
			support = gap
			return
	stands = support != null and HalfSpaces.nearest_within(Vector3.DOWN, walls).length() < sin(max_slope)


static func level(v: Vector3) -> Vector3:
	return Vector3(v.x, 0, v.z)


static func _hides(nearer: Surroundings.Gap, gap: Surroundings.Gap) -> bool:
	return (gap.point - nearer.point).dot(nearer.normal) < _ROUGHNESS


static func _surface_normal(gap: Surroundings.Gap, near: Array[Surroundings.Gap], max_slope: float) -> Vector3:
	var own: Vector3 = gap.normal
	if gap.solid.radius > 0 or own.y >= cos(max_slope / 2):
		return own
	for cone: float in [_NARROW_CONE, _WIDE_CONE]:
		var sum := Vector3.ZERO
		for other: Surroundings.Gap in near:
			if other.solid.normal.dot(own) > cos(cone):
				sum += other.solid.area
		if sum:
			var is_gentle: bool = cone == _NARROW_CONE and own.y >= cos(max_slope - _CLEARLY_GENTLE)
			return own if is_gentle else sum.normalized()
	var tilt: float = maxf(acos(own.y), max_slope + _CLEARLY_GENTLE)
	return Vector3.UP * cos(tilt) + level(own).normalized() * sin(tilt)
