## What all the calls to one server share, and when a failed one is tried again.

const Call := preload("call.gd")
const Socket := preload("socket.gd")

const _TIMEOUT_MSEC: int = 60_000
const _RETRY_MSEC: int = 5_000
# A cluster's proxy sends the second to the one server that simulates.
const _ANY_SERVER: String = "/karst.v1.Terrain/"
const _SIMULATING_SERVER: String = "/karst.v1.Simulation/"
# These refusals of an edit hold for its earlier attempts too.
const _FINAL_REASONS: Array[String] = ["BAD_REQUEST", "LIMIT", "PROTECTED", "NO_SUCH_ENTRY", "NOTHING_TO_DO"]

var url: String
var token: String
## The greatest revision that this client has made or seen.
var min_revision: int = 0

var _tree := Engine.get_main_loop() as SceneTree
var _sockets: Dictionary = {}  # By address.
var _simulation_path: String = _ANY_SERVER
var _world_id: int = 0


func open(method: String, request: Dictionary) -> Call:
	var base: String = _base()
	if not (base.begins_with("ws://") or base.begins_with("wss://")):
		var rpc := Call.new(null, token, method, request)
		rpc.end("INVALID_ARGUMENT", "a server's address is like http://127.0.0.1:8080, not " + url)
		return rpc
	# Unlike a node's _process, this signal goes on while the tree is paused.
	if not _tree.process_frame.is_connected(_poll):
		_tree.process_frame.connect(_poll)
	var path: String = _simulation_path if method.begins_with("Simulation/") else _ANY_SERVER
	if not _sockets.has(base + path) or _sockets[base + path].failure:
		_sockets[base + path] = Socket.new(base, path)
	return Call.new(_sockets[base + path], token, method, request)


## Gives the one response, with `code` and `error` added. After a failure it has only those,
## `reason` and `retry_after`.
func ask(method: String, request: Dictionary) -> Dictionary:
	var give_up_at: int = Time.get_ticks_msec() + _RETRY_MSEC
	var failures: int = 0
	var rpc: Call = await _attempt(method, request)
	while _is_passing(rpc) and Time.get_ticks_msec() < give_up_at:
		failures += 1
		await _pause(failures, rpc)
		rpc = await _attempt(method, request)
	var answer: Dictionary = _answer_of(rpc)
	if method == "Terrain/GetInfo":
		_world_id = answer.get("id", _world_id)
	return answer


## Likewise for a request that changes the world, and has an id. Once the server may have it, the
## only way to learn what became of it is to ask again, for as long as that takes.
func change(method: String, request: Dictionary) -> Dictionary:
	var give_up_at: int = Time.get_ticks_msec() + _RETRY_MSEC
	var world_id: int = _world_id
	var failures: int = 0
	var is_in_doubt: bool = false
	var rpc: Call = await _attempt(method, request)
	while rpc.code != "OK":
		var is_lost: bool = rpc.code in ["UNAVAILABLE", "DEADLINE_EXCEEDED"]
		is_in_doubt = is_in_doubt or (is_lost and rpc.was_sent)
		var is_early: bool = Time.get_ticks_msec() < give_up_at
		if not ((is_lost or rpc.retry_after > 0) if is_in_doubt else (is_lost and is_early)):
			break
		failures += 1
		await _pause(failures, rpc)
		rpc = await _attempt_in(world_id if is_in_doubt else 0, method, request)
	var answer: Dictionary = _answer_of(rpc)
	if answer.error and is_in_doubt and not rpc.reason in _FINAL_REASONS:
		answer.reason = "IN_DOUBT"
		answer.error += "; the edit may have been stored, or may yet be"
	min_revision = maxi(min_revision, answer.get("last_seq", 0))
	return answer


## Whether a stream that has ended is worth opening again.
func may_reopen(rpc: Call, had_answer: bool) -> bool:
	# A limit that ends a running stream was passed by that stream. An old server gives no reason.
	var is_full: bool = not had_answer and (rpc.retry_after > 0 or not rpc.reason)
	return _is_passing(rpc) or rpc.code == "OK" or (rpc.code == "RESOURCE_EXHAUSTED" and is_full)


## Seconds. The jitter keeps a crowd of clients from coming back all at once.
static func pause_after(failures: int, rpc: Call = null) -> float:
	var half: float = minf(0.025 * pow(2, failures), 1)
	return maxf(half, rpc.retry_after if rpc else 0.0) + half * randf()


func _base() -> String:
	return "ws" + url.trim_prefix("http").trim_prefix("ws").trim_suffix("/")


func _poll() -> void:
	for address: String in _sockets.keys():
		_sockets[address].poll()
		if _sockets[address].failure:
			_sockets.erase(address)


func _attempt(method: String, request: Dictionary) -> Call:
	var rpc: Call = open(method, request.merged({"min_revision": min_revision}))
	var deadline: int = Time.get_ticks_msec() + _TIMEOUT_MSEC
	while not rpc.code:
		await _tree.process_frame
		if Time.get_ticks_msec() > deadline:
			rpc.end("DEADLINE_EXCEEDED", "the server did not answer")
	return rpc


# Only if the server still has that world. 0 is any.
func _attempt_in(world_id: int, method: String, request: Dictionary) -> Call:
	if world_id != 0:
		var check: Call = await _attempt("Terrain/GetInfo", {"min_revision": 0})
		if check.code != "OK":
			return check
		if check.take_response().id != world_id:
			check.code = "ABORTED"
			check.error = "the server has another world now"
			return check
	return await _attempt(method, request)


func _pause(failures: int, rpc: Call) -> void:
	await _tree.create_timer(pause_after(failures, rpc), true, false, true).timeout


static func _answer_of(rpc: Call) -> Dictionary:
	if rpc.code == "OK" and rpc.has_response():
		return rpc.take_response().merged({"code": "OK", "error": ""})
	return rpc.refusal()


# It also mends what it can.
func _is_passing(rpc: Call) -> bool:
	if rpc.reason == "NOT_SIMULATING":
		_simulation_path = _SIMULATING_SERVER
		if _sockets.has(_base() + _SIMULATING_SERVER):
			_sockets[_base() + _SIMULATING_SERVER].close(rpc.error)
	if rpc.code == "OUT_OF_RANGE":  # The world was restored from a backup.
		min_revision = 0
	return rpc.code in ["UNAVAILABLE", "OUT_OF_RANGE"]
