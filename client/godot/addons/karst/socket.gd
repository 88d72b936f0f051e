## One WebSocket for many calls, which notices when the server falls silent. Poll it every frame.
## docs/protocol.md has its messages.

enum Part { DATA, END, OPEN, CREDIT, CANCEL }

## A byte and a number, which start both a part and a frame.
const PREFIX_BYTES: int = 5

# Milliseconds. A frame counts for no more than the first, so that a hang is not blamed on the server.
const _LONGEST_FRAME: int = 500
const _LONGEST_SILENCE: int = 4_000
const _LONGEST_OPENING: int = 10_000
const _LONGEST_IDLE: int = 30_000
# Room for the windows of 64 calls.
const _BUFFER_BYTES: int = 8 << 20
const _BUFFER_PARTS: int = 1 << 16

var is_open: bool = false
## Why it has closed, or "".
var failure: String = ""

var _server: String
var _peer := WebSocketPeer.new()
var _calls: Dictionary = {}  # A WeakRef by number. One that nobody holds is cancelled.
var _last_id: int = 0
var _polled_at: int = Time.get_ticks_msec()
var _silence: int = 0
var _idleness: int = 0


func _init(server: String, path: String) -> void:
	_server = server
	_peer.supported_protocols = ["karst.v1"]
	_peer.inbound_buffer_size = _BUFFER_BYTES
	_peer.outbound_buffer_size = _BUFFER_BYTES
	_peer.max_queued_packets = _BUFFER_PARTS
	if _peer.connect_to_url(server + path) != OK:
		close("it is no address")


static func bytes_of(number: int) -> PackedByteArray:
	return PackedByteArray([number >> 24 & 255, number >> 16 & 255, number >> 8 & 255, number & 255])


static func number_at(bytes: PackedByteArray, at: int) -> int:
	return bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3]


## Gives the number of `rpc`, which is a call.gd.
func add(rpc: RefCounted) -> int:
	_last_id += 1
	_calls[_last_id] = weakref(rpc)
	return _last_id


func remove(id: int, cancels: bool) -> void:
	if _calls.erase(id) and cancels:
		send(Part.CANCEL, id, PackedByteArray())


func send(kind: Part, id: int, content: PackedByteArray) -> void:
	if not is_open or _peer.get_ready_state() != WebSocketPeer.STATE_OPEN:
		return
	if _peer.send(PackedByteArray([kind]) + bytes_of(id) + content) != OK:
		close("the connection is stalled")


func poll() -> void:
	var elapsed: int = mini(Time.get_ticks_msec() - _polled_at, _LONGEST_FRAME)
	_polled_at = Time.get_ticks_msec()
	_silence += elapsed
	_idleness = _idleness + elapsed if _calls.is_empty() else 0
	_peer.poll()
	if not is_open and not failure and _peer.get_ready_state() == WebSocketPeer.STATE_OPEN:
		is_open = true
		_silence = 0
	for id: int in _calls.keys():
		if _call_with(id):
			_call_with(id).flush()
		else:
			remove(id, true)
	while _peer.get_available_packet_count() > 0:
		var part: PackedByteArray = _peer.get_packet()
		_silence = 0
		var rpc: RefCounted = _call_with(number_at(part, 1)) if part.size() >= PREFIX_BYTES else null
		if rpc:
			rpc.receive(part[0], part.slice(PREFIX_BYTES))
	if _peer.get_ready_state() == WebSocketPeer.STATE_CLOSED or _idleness > _LONGEST_IDLE:
		close("the connection was lost" if is_open else "is it down?")
	elif _silence > (_LONGEST_SILENCE if is_open else _LONGEST_OPENING):
		close("the server has gone silent")


func close(cause: String) -> void:
	if failure:
		return
	failure = cause if is_open else "cannot reach %s: %s" % [_server, cause]
	is_open = false
	_peer.close()
	for id: int in _calls.keys():
		if _call_with(id):
			_call_with(id).end("UNAVAILABLE", failure)


func _call_with(id: int) -> RefCounted:
	return _calls[id].get_ref() if _calls.has(id) else null
