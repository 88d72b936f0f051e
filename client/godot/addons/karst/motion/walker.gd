## Movement along the ground: level, and then down onto whatever is low enough to be a floor.

const Footing := preload("footing.gd")
const HalfSpaces := preload("half_spaces.gd")
const Surroundings := preload("surroundings.gd")

enum Kind { VOID, BLOCKED, STEEP, STANDS }

const LOOK_FOR_A_TREAD: float = 3
const LOOK_PAST_A_TREAD: float = 4.5
const FARTHEST_LOOK: float = LOOK_FOR_A_TREAD + LOOK_PAST_A_TREAD

const _MAX_WALLS: int = 5
const _NO_LENGTH: float = 1e-5
const _GROUND_SNAP: float = 0.25
const _STEP_TOLERANCE: float = 0.01
const _SPARE_ROOM: float = 0.01
const _SAME_WALL: float = 0.7
const _NEARLY_UPHILL: float = 0.5
const _PROBES: int = 16
const _RAMP_PROBES: int = 30
const _HIGHEST_RAMP: float = 9
const _LEAST_SLIDE: float = 0.3
const _CLEARANCE: float = 0.1
const _HALVINGS: int = 10


class Place:
	var kind := Kind.VOID
	var feet: Vector3
	var contact: Surroundings.Gap
	var away := Vector3.ZERO


## Those that the last walk met.
var walls: Array[Plane] = []

var _around: Surroundings
var _radius: float
var _step: float
var _cell: float


func _init(surroundings: Surroundings) -> void:
	_around = surroundings
	_radius = surroundings.rules.player_radius
	_step = surroundings.rules.step_height
	_cell = minf(_step, surroundings.rules.collider_cell)


## Takes the feet by the level vector `way`, or as near as can be. Infinite if they lose the ground.
func walk(feet: Vector3, way: Vector3) -> Vector3:
	var footing := Footing.new(_around, feet)
	var base: Vector3 = footing.support.point if footing.stands and footing.support.point.y > feet.y else feet
	var far: float = way.length()
	var slope: float = far * tan(_around.rules.max_slope)
	var rise: float = maxf(_step + _STEP_TOLERANCE, slope + _radius * (1 - cos(_around.rules.max_slope)))
	# The lowest that the feet may go, and the highest that they may touch.
	var span := Vector2(feet.y - maxf(_step, slope) - _GROUND_SNAP * _radius, base.y + rise)

	walls = []
	for attempt: int in _MAX_WALLS:
		var allowed: Vector3 = HalfSpaces.nearest_within(way, walls).limit_length(1.1 * far + _SPARE_ROOM)
		var place: Place = _try(feet + allowed, span, way)
		if place.kind == Kind.VOID:
			break
		var descends: bool = place.kind == Kind.STEEP and place.feet.y < feet.y + _NO_LENGTH
		var must_do: bool = descends and attempt + 1 == _MAX_WALLS
		if place.kind == Kind.STANDS or must_do or _treads_around(place, allowed, _step, _radius + _step) or _is_on_a_ramp(place):
			return place.feet
		if place.contact.solid.radius == 0 and place.away:
			var on_stairs: Vector3 = _on_stairs(feet + allowed, base, -place.away, span.x, allowed)
			if on_stairs.is_finite():
				return on_stairs
		if descends and place.away.dot(way) >= far / 2:
			break

		var away: Vector3 = place.away if place.away else -_level_unit(way)
		var push: float = _push_to_clear(feet + allowed, place.kind, away, span, way)
		if descends and is_inf(push):
			break
		walls.append(Plane(away, 0.0 if is_inf(push) else minf(away.dot(allowed) + push, far / 2 + _SPARE_ROOM)))
	return Vector3.INF


static func _level_unit(v: Vector3) -> Vector3:
	return Footing.level(v).normalized() if Footing.level(v).length() > _NO_LENGTH else Vector3.ZERO


static func _favour(gap: Surroundings.Gap, heading: Vector3) -> float:
	return _level_unit(gap.normal).dot(heading) if _level_unit(gap.normal) else -INF


func _try(at: Vector3, span: Vector2, heading: Vector3) -> Place:
	var rest: Surroundings.Rest = _around.rest_at(at, span.x, span.y)
	var has_floor: bool = is_finite(rest.height)
	var place := Place.new()
	place.feet = Vector3(at.x, rest.height if has_floor else at.y, at.z)
	var is_wall: bool = rest.blocker != null and rest.blocked_from < at.y
	var footing: Footing = Footing.new(_around, place.feet) if has_floor and not is_wall else null
	var support: Surroundings.Gap = footing.support if footing else null
	if rest.blocker:
		place.kind = Kind.BLOCKED
		var height: float = maxf(minf(at.y, place.feet.y), rest.blocked_from)
		place.contact = _around.gap_to(rest.blocker, Vector3(at.x, height, at.z))
		var favour: float = _favour(place.contact, heading)
		if support and _favour(support, heading) > favour and (not footing.stands or is_inf(favour)):
			place.contact = support
	elif support:
		place.kind = Kind.STANDS if footing.stands else Kind.STEEP
		place.contact = support
	if place.contact:
		place.away = _level_unit(place.contact.normal)
	return place


# Where the feet touch at the first place to stand within `far`, sliding along walls; or infinite.
func _tread_along(feet: Vector3, way: Vector3, far: float, span: Vector2, heading: Vector3) -> Vector3:
	for probe: int in _PROBES:
		var place: Place = _try(feet + way * (far / _PROBES), span, heading)
		if place.kind == Kind.VOID:
			break
		if place.kind == Kind.STANDS:
			return place.contact.point
		if place.kind == Kind.STEEP:
			feet = place.feet
			continue
		way -= place.away * minf(way.dot(place.away), 0)
		if way.length() < _LEAST_SLIDE:
			break
		way = (way + place.away * _CLEARANCE).normalized()
	return Vector3.INF


# All pairs of a lower and an upper tread, at most `height` apart and within `far`, that a steep
# place is between.
func _treads_around(place: Place, heading: Vector3, height: float, far: float) -> Array[PackedVector3Array]:
	var pairs: Array[PackedVector3Array] = []
	if place.kind != Kind.STEEP or place.contact.solid.radius > 0:
		return pairs
	var step: float = height + _STEP_TOLERANCE
	var touch: float = place.contact.point.y
	var span := Vector2(touch - step - _radius, touch + step)
	var downwards: Vector3 = _level_unit(heading) * (-1 if heading.dot(place.away) < 0 else 1)
	var treads: Callable = func(side: float) -> PackedVector3Array:
		var found := PackedVector3Array()
		for down: Vector3 in [place.away, downwards]:
			var tread: Vector3 = _tread_along(place.feet, down * side, far, span, heading) if down else Vector3.INF
			if tread.is_finite():
				found.append(tread)
		return found
	var uppers: PackedVector3Array = treads.call(-1)
	if uppers.is_empty():
		return pairs
	for lower: Vector3 in treads.call(1):
		for upper: Vector3 in uppers:
			if max(lower.y, upper.y, touch) - min(lower.y, upper.y, touch) <= step:
				pairs.append(PackedVector3Array([lower, upper]))
	return pairs


# From one place to stand to the next, a ramp gains at most half a cell on the steepest slope.
func _is_on_a_ramp(place: Place) -> bool:
	if _cell == 0 or place.kind != Kind.STEEP or place.contact.solid.radius > 0:
		return false
	var spare: float = _spare_at_ramps_end(place.feet, -place.away, _cell / 2)
	return spare > 0 and _spare_at_ramps_end(place.feet, place.away, spare) > 0


# What is left of `spare` at the first place to stand along `way`; or zero.
func _spare_at_ramps_end(start: Vector3, way: Vector3, spare: float) -> float:
	var spacing: float = FARTHEST_LOOK * _radius / _RAMP_PROBES
	var slope: float = spacing * tan(_around.rules.max_slope)
	var feet: Vector3 = start
	for probe: int in _RAMP_PROBES:
		var most: float = slope + spare
		var next: Place = _try(feet + way * spacing, Vector2(feet.y - most, feet.y + most + _radius), way)
		if next.kind == Kind.VOID or next.kind == Kind.BLOCKED:
			break
		spare -= maxf(absf(next.feet.y - feet.y) - slope, 0)
		feet = next.feet
		if spare <= 0 or absf(feet.y - start.y) > _HIGHEST_RAMP * _radius:
			break
		if next.kind == Kind.STANDS:
			return spare
	return 0.0


func _stair_height() -> float:
	return _step + 1.9 * _cell


# Where the feet get to at `at`, if that is on a high step in a flight; or infinite.
func _on_stairs(at: Vector3, base: Vector3, uphill: Vector3, lowest: float, heading: Vector3) -> Vector3:
	if _cell == 0:
		return Vector3.INF
	var place: Place = _try(at, Vector2(lowest, base.y + _stair_height() + _STEP_TOLERANCE), heading)
	var pairs: Array[PackedVector3Array] = _treads_around(place, heading, _stair_height(), LOOK_FOR_A_TREAD * _radius)
	if place.kind == Kind.STANDS and place.contact.solid.radius == 0:
		pairs = [PackedVector3Array([base, place.contact.point])]
	var onwards: Vector3 = _level_unit(heading) * (-1 if heading.dot(uphill) < 0 else 1)
	for pair: PackedVector3Array in pairs:
		for way: Vector3 in [uphill, onwards]:
			if way.dot(uphill) >= _NEARLY_UPHILL and _is_in_a_flight(pair[0], pair[1], way * (LOOK_PAST_A_TREAD * _radius)):
				return place.feet
	return Vector3.INF


func _is_in_a_flight(lower: Vector3, upper: Vector3, look: Vector3) -> bool:
	var least: float = (1.05 if _rise_from(upper, Vector3.ZERO) > _cell / 10 else 0.98) * _cell
	var is_barely_high: bool = absf(upper.y - lower.y) < _step + _cell / 2
	for way: Vector3 in [look * 0.4, look * 0.7, look]:
		var after: float = _rise_from(upper, way)
		var before: float = -_rise_from(lower, -way)
		if after > least or before > 0.98 * _cell or (is_barely_high and minf(before, after) > _cell / 2):
			return true
	return false


func _rise_from(tread: Vector3, way: Vector3) -> float:
	var rest: Surroundings.Rest = _around.rest_at(tread + way, tread.y - _stair_height(), tread.y + _stair_height())
	return 0.0 if rest.blocker or is_inf(rest.height) else rest.height - tread.y


# How far along `away` the player must go to be rid of what faces that way; or infinite.
func _push_to_clear(from: Vector3, kind: Kind, away: Vector3, span: Vector2, way: Vector3) -> float:
	var is_clear: Callable = func(push: float) -> bool:
		var place: Place = _try(from + away * push, span, way)
		if place.kind != kind and place.kind != Kind.BLOCKED:
			return true
		return place.away != Vector3.ZERO and place.away.dot(away) < _SAME_WALL
	var enough: float = way.length() + _SPARE_ROOM
	if not is_clear.call(enough):
		return INF
	var change: float = enough
	for i: int in _HALVINGS:
		change /= 2
		if is_clear.call(enough - change):
			enough -= change
	return enough
