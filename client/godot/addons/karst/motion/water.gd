## Swimming, and getting out of the water: one who presses against a bank leaps up it.

const Footing := preload("footing.gd")
const Surroundings := preload("surroundings.gd")

const SHARE_OF_SPEED: float = 0.6
const BOBBING: float = 0.1

const _SHARE_OF_GRIP: float = 0.2
const _DRAG: float = 4
const _BUOYANCY: float = 3
const _SHARE_OF_RISING: float = 0.5
const _LEAPING_DEPTH: float = 0.05
const _BANK_TOLERANCE: float = 0.01
const _LEAST_PRESS: float = 0.2
const _SPARE_HEIGHT: float = 0.75


static func floating_depth(rules: Dictionary) -> float:
	return 0.7 * rules.player_height


static func jump_height(rules: Dictionary) -> float:
	return minf(rules.jump_speed * rules.jump_speed / maxf(2 * rules.gravity, 1e-9), rules.player_height)


static func may_climb_out(depth: float, rules: Dictionary) -> bool:
	return depth > floating_depth(rules) / 2 and depth < rules.player_height


## How far above the water a bank may be.
static func highest_bank(jumps: bool, rules: Dictionary) -> float:
	var by_jumping: float = jump_height(rules) + rules.player_radius * (1 - cos(rules.max_slope))
	return maxf(rules.step_height, by_jumping if jumps else 0.0) + _BANK_TOLERANCE


## The velocity for the coming tick. `sinking` is how far the feet are below where they would float.
static func swim(velocity: Vector3, sinking: float, move: Vector3, input: Dictionary, rules: Dictionary) -> Vector3:
	var speed: float = SHARE_OF_SPEED * (rules.run_speed if input.run else rules.walk_speed)
	var rise: float = 1.0 if input.jump else clampf(move.y, -1, 1)
	var wanted: Vector3 = Footing.level(move).limit_length(1) * speed
	wanted.y = rise * speed if rise < 0 else minf(_BUOYANCY * sinking, maxf(rise, _SHARE_OF_RISING) * speed)
	var acceleration: float = _SHARE_OF_GRIP * rules.ground_acceleration + _DRAG * wanted.distance_to(velocity)
	var steered: Vector3 = velocity.move_toward(wanted, acceleration / rules.tick_rate)
	if input.jump and velocity.y >= 0 and sinking < _LEAPING_DEPTH * rules.player_height:
		steered.y = rules.jump_speed
	return steered


## The upward speed that gets the feet on to the bank that they press against, or -INF.
static func speed_to_climb_out(around: Surroundings, feet: Vector3, depth: float, heading: Vector3, jumps: bool) -> float:
	var rules: Dictionary = around.rules
	var banks: Array = around.gaps_within(feet, Surroundings.TOUCHING).filter(
			func(gap: Surroundings.Gap) -> bool:
				return gap.solid.radius == 0 and gap.normal.y < cos(rules.max_slope) and gap.normal.dot(heading) < -_LEAST_PRESS)
	if banks.is_empty():
		return -INF
	for radii: float in [1.25, 2.0, 2.5]:
		var place: Vector3 = feet - Footing.level(banks[0].normal).normalized() * radii * rules.player_radius
		var rest: Surroundings.Rest = around.rest_at(place, feet.y, depth + highest_bank(jumps, rules))
		if rest.blocker or is_inf(rest.height) or not Footing.new(around, Vector3(place.x, rest.height, place.z)).stands:
			continue
		var rise: float = rest.height - feet.y
		if rise <= rules.step_height and depth < floating_depth(rules):
			return -INF
		return sqrt(2 * rules.gravity * (rise + _SPARE_HEIGHT * rules.player_radius))
	return -INF
