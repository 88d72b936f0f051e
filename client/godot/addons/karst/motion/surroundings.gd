## A player's capsule among the obstacles of one tick. Positions are those of the feet, in a frame
## whose origin is where they start, and whose +Y is up. Obstacles are fetched as it looks for them.

const NearGround := preload("near_ground.gd")
const Solid := preload("solid.gd")
const Space := preload("../space.gd")

## The capsule keeps this far from everything.
const SKIN: float = 0.002
const TOUCHING: float = 2.5 * SKIN

const _MAX_ROUNDS: int = 16
const _FETCH_MARGIN: float = 0.15


class Gap:
	var distance: float
	var normal: Vector3
	var point: Vector3
	var solid: Solid
	## From a sweep: the share of the motion that is free.
	var fraction: float = 1


class Rest:
	## Of the feet, or -INF if there is no floor in range.
	var height: float = -INF
	## What is too high to be a floor, and the height of the feet from which on it is in the way.
	var blocker: Solid
	var blocked_from: float


var rules: Dictionary
var frame: Basis

var _radius: float
var _height: float
var _ground: NearGround
var _with_coarse: bool
var _to_ground: Transform3D
var _known := AABB()
var _fetched: Dictionary = {}
var _solids: Array[Solid] = []


func _init(ground: NearGround, the_rules: Dictionary, feet: Dictionary, axes: Basis, with_coarse: bool) -> void:
	rules = the_rules
	frame = axes
	_radius = rules.player_radius
	_height = rules.player_height
	_ground = ground
	_with_coarse = with_coarse
	_to_ground = Transform3D(axes, Space.between(ground.anchor, feet))


func gap_to(solid: Solid, feet: Vector3) -> Gap:
	var closest: PackedVector3Array = solid.closest_to(feet + Vector3.UP * _radius, _height - 2 * _radius)
	var apart: Vector3 = closest[1] - closest[0]
	var gap := Gap.new()
	gap.distance = apart.length() - solid.reach
	gap.normal = apart.normalized()
	if apart.length() < Solid.NO_LENGTH:
		gap.normal = solid.normal if solid.normal else Vector3.UP
	gap.point = closest[0] + gap.normal * solid.radius
	gap.solid = solid
	return gap


## The nearest first.
func gaps_within(feet: Vector3, distance: float) -> Array[Gap]:
	var gaps: Array[Gap] = []
	for solid: Solid in _near(feet, feet, distance):
		var gap: Gap = gap_to(solid, feet)
		if gap.distance <= distance:
			gaps.append(gap)
	gaps.sort_custom(func(a: Gap, b: Gap) -> bool: return a.distance < b.distance)
	return gaps


## Shrinks whatever the capsule overlaps at `feet`, so that it blocks only deeper motion.
func tolerate(feet: Vector3) -> void:
	for gap: Gap in gaps_within(feet, SKIN / 4):
		gap.solid.reach += gap.distance - SKIN
		if gap.solid.reach < SKIN:
			_solids.erase(gap.solid)


## The first thing in the way, or null.
func sweep(from: Vector3, motion: Vector3) -> Gap:
	var grazing: float = Solid.NO_LENGTH * motion.length()
	var first: Gap = null
	for solid: Solid in _near(from, from + motion, 2 * SKIN):
		var limit: float = first.fraction if first else 1.0
		var time: float = 0
		for attempt: int in _MAX_ROUNDS + 1:
			var gap: Gap = gap_to(solid, from + motion * time)
			var closing: float = -motion.dot(gap.normal)
			if closing <= grazing or (time + (gap.distance - SKIN / 2) / closing >= limit and gap.distance > 0):
				break
			if gap.distance <= SKIN * 1.01 or attempt == _MAX_ROUNDS:
				gap.fraction = time
				first = gap if time < limit else first
				break
			time += (gap.distance - SKIN) / closing
	return first


## Where the capsule ends up if it is let down at the x and z of `place`.
func rest_at(place: Vector3, lowest: float, highest_touch: float) -> Rest:
	var rest := Rest.new()
	var high: Dictionary = {}  # For each solid, the height of the feet that clears it.
	for solid: Solid in _near(Vector3(place.x, lowest, place.z), Vector3(place.x, highest_touch, place.z), SKIN):
		var top: Vector2 = solid.touch_from(1, place, solid.reach + SKIN)
		var height: float = top.x - _radius
		if top.y + solid.radius > highest_touch and height > place.y + SKIN:
			high[solid] = height
		elif height >= maxf(rest.height, lowest):
			rest.height = height
	var feet: float = rest.height if is_finite(rest.height) else place.y
	rest.blocked_from = feet
	for solid: Solid in high:
		var from: float = solid.touch_from(-1, place, solid.reach + SKIN).x - (_height - _radius)
		if high[solid] > feet and from < rest.blocked_from:
			rest.blocker = solid
			rest.blocked_from = from
	return rest


func _near(from: Vector3, to: Vector3, distance: float) -> Array[Solid]:
	var box := AABB(from + Vector3.UP * _radius, Vector3.ZERO).expand(to + Vector3.UP * _radius)
	box.size.y += _height - 2 * _radius
	box = box.grow(_radius + distance + Solid.NO_LENGTH)
	if not _known.encloses(box):
		_fetch(_known.merge(box.grow(_FETCH_MARGIN)))
	var near: Array[Solid] = []
	for solid: Solid in _solids:
		if box.intersects(solid.bounds):
			near.append(solid)
	return near


func _fetch(box: AABB) -> void:
	_known = box
	var to_here: Transform3D = _to_ground.inverse()
	for obstacle: NearGround.Obstacle in _ground.within(_to_ground * box):
		if _fetched.has(obstacle) or (obstacle.is_coarse and not _with_coarse):
			continue
		_fetched[obstacle] = true
		var solid := Solid.new(to_here * obstacle.corners, obstacle.radius, _radius)
		if solid.area or solid.radius > 0:
			_solids.append(solid)
