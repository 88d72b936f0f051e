## Guesses where the server will have the player once it has applied every input sent so far.

const Movement := preload("motion/movement.gd")
const NearGround := preload("motion/near_ground.gd")
const Ride := preload("ride.gd")
const Space := preload("space.gd")

const _FADE_SECONDS: float = 0.1
const _MAX_UNSEEN: int = 120
const _SAVED_TICKS: float = 20  # Of the budget, for a burst.
# Metres. A longer glide would pass through the scenery, and with less than the second the eye stays
# out of the ground. The third is what floats cannot tell from the server's doubles.
const _LARGEST_FADE: float = 4
const _HARMLESS_ERROR: float = 0.25
const _ROUNDING: float = 0.002

## As in movement.gd.
var motion: Dictionary
## Milliseconds for a tick, on average. Beyond that, the guess only runs straight on.
var budget: float = INF
var ride: Ride

var _rules: Dictionary
var _ground: NearGround
var _movement: Movement
var _is_held: bool = true
var _unseen: Array[Dictionary] = []  # Each an `input`, and the `result` that was guessed.
var _newest_seen: Dictionary = {}  # The guess for the newest input that the server has seen.
var _first_trusted: int = 0
var _stride := Vector3.ZERO  # What the newest tick added to the shown position.
var _error := Vector3.ZERO  # From the guess to the shown position.
var _time_left: float = 0


func _init(rules: Dictionary, ground: NearGround, feet: Dictionary) -> void:
	_ground = ground
	set_rules(rules)
	teleport(feet, 0)


func set_rules(rules: Dictionary) -> void:
	_rules = rules
	_movement = Movement.new(rules, _ground)


## Advances one tick.
func apply(input: Dictionary) -> void:
	_time_left = minf(_time_left + budget, _SAVED_TICKS * budget)
	_unseen.append({"input": input, "result": {}})
	# With a server this quiet, going on would be fiction.
	if _unseen.size() > _MAX_UNSEEN:
		_unseen.pop_front()
		_is_held = true
	var before: Dictionary = shown(1)
	_step(_unseen.back())
	_set_error(_error * exp(-1 / (_rules.tick_rate * _FADE_SECONDS)))
	ride.advance()
	_stride = Space.between(before, shown(1))


## Starts again from a WorldState, and gives how many metres that moved the guess.
func reconcile(state: Dictionary) -> float:
	if state.last_input < _first_trusted:
		return 0
	_ground.set_firm(state.bodies, state.own.position)
	var lag: Vector3 = ride.lag
	var carried: Vector3 = ride.follow(state, motion.feet)
	if not carried.is_finite():
		carried = Vector3.ZERO
		_error += lag
	while _unseen and _unseen[0].input.seq <= state.last_input:
		_newest_seen = _unseen.pop_front().result
	var own: Dictionary = state.own
	var truth: Dictionary = {"feet": own.position, "velocity": Space.vector_of(own.velocity), "grounded": own.grounded}
	# One who has only outrun the server's colliders will take the same steps later.
	var is_held: bool = own.held and not truth.velocity
	if not carried and is_held == _is_held and _newest_seen and _agree(_newest_seen, truth):
		return 0

	var guess: Dictionary = Space.moved(motion.feet, carried)
	motion = truth
	_newest_seen = truth
	_is_held = is_held
	for entry: Dictionary in _unseen:
		_step(entry)
	var jump: Vector3 = Space.between(motion.feet, guess)
	_set_error(_error + jump)
	return jump.length()


## Waits at `feet`, deaf to states until one has seen the input `next_seq`.
func teleport(feet: Dictionary, next_seq: int) -> void:
	motion = {"feet": feet, "velocity": Vector3.ZERO, "grounded": false}
	_is_held = true
	_unseen = []
	_newest_seen = {}
	_first_trusted = next_seq
	ride = Ride.new()
	_stride = Vector3.ZERO
	_error = Vector3.ZERO


## Where to draw the feet, `fraction` of the way through the newest tick.
func shown(fraction: float) -> Dictionary:
	return Space.moved(motion.feet, _error + ride.lag + _stride * (fraction - 1))


static func _agree(a: Dictionary, b: Dictionary) -> bool:
	var apart: float = Space.between(a.feet, b.feet).length() + _FADE_SECONDS * a.velocity.distance_to(b.velocity)
	return a.grounded == b.grounded and apart < _ROUNDING


# A guess that ran ahead in a fall is shown below the truth, and must not be so at the landing.
func _set_error(error: Vector3) -> void:
	_error = error if error.length() <= _LARGEST_FADE else Vector3.ZERO
	if _error.length() > _HARMLESS_ERROR:
		_error = _movement.glide(motion.feet, _error)


func _step(entry: Dictionary) -> void:
	entry.result = {}
	if _is_held:
		return
	if _time_left <= 0:
		motion = motion.merged({"feet": Space.moved(motion.feet, motion.velocity / _rules.tick_rate)}, true)
		return
	var start: int = Time.get_ticks_usec()
	motion = _movement.step(motion, entry.input)
	entry.result = motion
	_time_left -= (Time.get_ticks_usec() - start) / 1000.0
