## What all the calls to one server share, and when a failed one is tried again.

const Call := preload("call.gd")

const _TIMEOUT_MSEC: int = 60_000
const _RETRY_MSEC: int = 5_000

var url: String
var token: String
## The greatest revision that this client has made or seen.
var min_revision: int = 0


func open(method: String, request: Dictionary) -> Call:
	return Call.new(url, token, method, request)


## Gives the one response, with `code` and `error` added. After a failure it has only those,
## `reason` and `retry_after`.
func ask(method: String, request: Dictionary) -> Dictionary:
	var tree := Engine.get_main_loop() as SceneTree
	var give_up_at: int = Time.get_ticks_msec() + _RETRY_MSEC
	var failures: int = 0
	var answer: Dictionary = {}
	while answer.is_empty():
		var rpc: Call = open(method, request.merged({"min_revision": min_revision}))
		var deadline: int = Time.get_ticks_msec() + _TIMEOUT_MSEC
		while not rpc.code:
			await tree.process_frame
			rpc.poll()
			if Time.get_ticks_msec() > deadline:
				rpc.end("DEADLINE_EXCEEDED", "the server did not answer")
		if rpc.code == "OK" and rpc.has_response():
			answer = rpc.take_response().merged({"code": "OK", "error": ""})
		elif not _is_passing(rpc) or Time.get_ticks_msec() > give_up_at:
			answer = {"code": rpc.code, "error": rpc.error}
			answer.merge({"reason": rpc.reason, "retry_after": rpc.retry_after})
		else:
			failures += 1
			await tree.create_timer(pause_after(failures, rpc)).timeout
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


func _is_passing(rpc: Call) -> bool:
	if rpc.code == "OUT_OF_RANGE":  # The world was restored from a backup.
		min_revision = 0
	return rpc.code in ["UNAVAILABLE", "OUT_OF_RANGE"]
