## One tick of a player among triangles and trunks. This folder is a copy of proto/karst/motion,
## which gives the reason for each rule and constant. tests/web/godot_play.test.js compares the two.
##
## A motion is a dictionary of `feet`, in the world's doubles, `velocity` and `grounded`.

const Footing := preload("footing.gd")
const HalfSpaces := preload("half_spaces.gd")
const NearGround := preload("near_ground.gd")
const Space := preload("../space.gd")
const Surroundings := preload("surroundings.gd")
const Walker := preload("walker.gd")
const Water := preload("water.gd")

enum Air { FALLING, LEAVING, FLYING }

const _MAX_PUSHES: int = 12
const _DEEPEST: float = 0.997
const _SNUG_FIT: float = 0.05
const _MAX_SLIDES: int = 6

var _rules: Dictionary
var _ground: NearGround
var _space := Space.new()  # Only for its sense of up.

# Of the present tick, in the frame of its surroundings.
var _around: Surroundings
var _feet: Vector3
var _velocity: Vector3
var _grounded: bool


func _init(rules: Dictionary, ground: NearGround) -> void:
	_rules = rules
	_ground = ground
	_space.gravity_center = rules.get("gravity_center", {})


## `input` is an Input, whose `move` is a Vector3.
func step(before: Dictionary, input: Dictionary) -> Dictionary:
	var depth: float = _rules.get("sea_level", -INF) - _space.altitude_of(before.feet)
	if not _begin(before.feet, _reach_of(before.velocity, depth), not before.grounded and not input.fly):
		return before
	var largest: float = max(absf(input.move.x), absf(input.move.y), absf(input.move.z), 1)
	var move: Vector3 = _around.frame.transposed() * (input.move / largest)
	var carried: Vector3 = _around.frame.transposed() * before.velocity
	var sinking: float = depth - Water.floating_depth(_rules)
	var swims: bool = not input.fly and sinking > (0.0 if before.grounded else -Water.BOBBING * _rules.player_height)
	if swims:
		_velocity = Water.swim(carried, sinking, move, input, _rules)
	else:
		_velocity = _steer(carried, before.grounded, depth, move, input)
	var climb: float = -INF
	if not input.fly and move.y > -0.5 and Water.may_climb_out(depth, _rules):
		climb = Water.speed_to_climb_out(_around, _feet, depth, Footing.level(move), input.jump)
	_velocity.y = maxf(_velocity.y, climb)

	var glides: bool = input.fly or (swims and sinking > 0)
	var is_airborne: bool = not before.grounded or glides or input.jump or is_finite(climb)
	var time: float = 1 / _rules.tick_rate
	if is_airborne:
		time = _drift(time, Air.FLYING if glides else Air.FALLING)
	if time > 0:
		time = _go(time)
	if time > 0:
		_drift(time, Air.LEAVING)
	return {
		"feet": Space.moved(before.feet, _around.frame * _feet),
		"velocity": _around.frame * _velocity,
		"grounded": _grounded or (not is_airborne and _ground.is_missing()),
	}


## How much of `offset` the feet can move by, sliding along what is in the way.
func glide(feet: Dictionary, offset: Vector3) -> Vector3:
	if not _begin(feet, offset.length() + _rules.player_height, true):
		return Vector3.ZERO
	_velocity = _around.frame.transposed() * offset
	_drift(1, Air.FLYING)
	return _around.frame * _feet


# How far from its feet a player can touch or look at anything in the coming tick.
func _reach_of(velocity: Vector3, depth: float) -> float:
	var fastest: float = velocity.length() + maxf(_rules.jump_speed, _rules.run_speed)
	var travel: float = (fastest + _rules.fly_acceleration / _rules.tick_rate) / _rules.tick_rate
	var ahead: float = (Walker.FARTHEST_LOOK + 1) * _rules.player_radius
	var bank: float = depth + Water.highest_bank(true, _rules) if Water.may_climb_out(depth, _rules) else 0.0
	return maxf(ahead + _rules.step_height, _rules.player_height + bank) + travel / cos(_rules.max_slope)


# Puts the feet at the nearest place where the capsule is clear of the terrain, if one is close by.
func _begin(feet: Dictionary, reach: float, with_coarse: bool) -> bool:
	_ground.prepare(feet, reach)
	_around = Surroundings.new(_ground, _rules, feet, _space.frame_at(feet), with_coarse)
	_feet = Vector3.ZERO
	var at_first: Surroundings.Gap = _deepest()
	var gap: Surroundings.Gap = at_first
	for push: int in _MAX_PUSHES:
		if not gap:
			break
		var depth: float = Surroundings.SKIN - gap.distance
		_feet += Vector3.UP * (depth / gap.normal.y) if gap.normal.y >= cos(_rules.max_slope) else gap.normal * depth
		if -gap.distance > _DEEPEST * _rules.player_radius or _feet.length() > _rules.player_radius + _rules.step_height:
			break
		gap = _deepest()
	if gap:
		_feet = Vector3.ZERO
		if -at_first.distance >= _SNUG_FIT * _rules.player_radius:
			return false
	_around.tolerate(_feet)
	return true


func _deepest() -> Surroundings.Gap:
	for gap: Surroundings.Gap in _around.gaps_within(_feet, Surroundings.SKIN / 4):
		if gap.solid.radius == 0:
			return gap
	return null


# The velocity for the coming tick, before collisions.
func _steer(velocity: Vector3, grounded: bool, depth: float, move: Vector3, input: Dictionary) -> Vector3:
	var tick: float = 1 / _rules.tick_rate
	if input.fly:
		var top_speed: float = _rules.fly_speed * (_rules.fly_boost if input.run else 1.0)
		return velocity.move_toward(move.limit_length(1) * top_speed, _rules.fly_acceleration * tick)
	var speed: float = _rules.run_speed if input.run else _rules.walk_speed
	var leap: float = Water.jump_height(_rules) + 2 * Water.BOBBING * _rules.player_height - Water.floating_depth(_rules)
	if not grounded and depth > -leap:
		speed = clampf(Footing.level(velocity).length(), Water.SHARE_OF_SPEED * speed, speed)
	var acceleration: float = _rules.ground_acceleration if grounded else _rules.air_acceleration
	var steered: Vector3 = Footing.level(velocity).move_toward(Footing.level(move).limit_length(1) * speed, acceleration * tick)
	if grounded:
		steered.y = _rules.jump_speed if input.jump else 0.0
	else:
		steered.y = maxf(velocity.y - _rules.gravity * tick, -_rules.max_fall_speed)
	return steered


# Both ways of moving give the time that is left for the other.
func _drift(time: float, air: Air) -> float:
	_grounded = false
	var wanted: Vector3 = _velocity
	var limits: Array[Plane] = []
	for slide: int in _MAX_SLIDES:
		var hit: Surroundings.Gap = _around.sweep(_feet, _velocity * time)
		_feet += _velocity * time * (hit.fraction if hit else 1.0)
		if not hit:
			break
		time *= 1 - hit.fraction
		if air == Air.FALLING and hit.normal.y > 0 and _land():
			return time
		limits.append(Plane(hit.normal, 0))
		var lifts: bool = HalfSpaces.nearest_within(wanted, limits).y > maxf(wanted.y, 0)
		if air != Air.FLYING and lifts and hit.normal.y > 0 and Footing.level(hit.normal):
			limits.append(Plane(Footing.level(hit.normal).normalized(), 0))
		_velocity = HalfSpaces.nearest_within(wanted, limits)
	if air == Air.LEAVING:
		_land()
	return 0


func _land() -> bool:
	_grounded = Footing.new(_around, _feet).stands
	if _grounded:
		_velocity.y = 0
	return _grounded


func _go(time: float) -> float:
	_velocity.y = 0
	var strides: int = 1 + int(2 * _velocity.length() * time / _rules.player_radius)
	var walker := Walker.new(_around)
	for i: int in strides:
		var feet: Vector3 = walker.walk(_feet, _velocity * (time / strides))
		_grounded = feet.is_finite()
		if not _grounded:
			return time * (strides - i) / strides
		_feet = feet
		var walls: Array[Plane] = []
		for wall: Plane in walker.walls:
			walls.append(Plane(wall.normal, 0))
		_velocity = HalfSpaces.nearest_within(_velocity, walls)
	return 0
