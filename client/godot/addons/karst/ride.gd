## What carries the player, as a predictor has it. client/sdk/include/karst/predictor.h gives the idea.

const Space := preload("space.gd")

# A ride is shown so many ticks late, and strays from its speed by this share for each tick off.
const _TICKS_OF_LAG: float = 8
const _PULL_OF_LAG: float = 0.02
const _LONGEST_GAP: int = 120  # Ticks between two states.

## From the ride to where it is shown.
var lag := Vector3.ZERO

var _lag_ticks: float = 0  # How long it took to go so far.
var _stride := Vector3.ZERO  # What the newest tick made up of that.
var _body: Dictionary = {}
var _tick: int = 0


## How far `feet` were carried since the last state. Infinite, with no lag, if the ride is another.
func follow(state: Dictionary, feet: Dictionary) -> Vector3:
	var before: Dictionary = _body
	var ticks: int = state.tick - _tick
	_tick = state.tick
	_body = {}
	for body: Dictionary in state.bodies:
		if body.id == state.own.riding:
			_body = body
	if not before or before.id != _body.get("id") or ticks < 0 or ticks > _LONGEST_GAP:
		lag = Vector3.ZERO
		_lag_ticks = _TICKS_OF_LAG
		return Vector3.INF
	var offset: Vector3 = Space.between(before.position, feet)
	var turn: Quaternion = Space.turn_of(_body.rotation) * Space.turn_of(before.rotation).inverse()
	var carried: Vector3 = Space.between(before.position, _body.position) + turn * offset - offset
	lag -= carried
	_lag_ticks += ticks
	return carried


## By one tick.
func advance() -> void:
	var ticks: float = minf(1 + _PULL_OF_LAG * (_lag_ticks - _TICKS_OF_LAG), _lag_ticks)
	_stride = -lag * (ticks / _lag_ticks) if ticks > 0 else Vector3.ZERO
	lag += _stride
	_lag_ticks -= ticks


## Its BodyState, where it goes with the feet that are shown. Empty if there is none.
func shown(fraction: float) -> Dictionary:
	if not _body:
		return {}
	return _body.merged({"position": Space.moved(_body.position, lag + _stride * (fraction - 1))}, true)
