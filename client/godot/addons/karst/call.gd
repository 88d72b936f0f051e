## One call on a socket: its frames, and its window in each direction. Dropping it cancels it.

const Protobuf := preload("protobuf.gd")
const Socket := preload("socket.gd")

const _CODES: Array[String] = [
	"OK", "CANCELLED", "UNKNOWN", "INVALID_ARGUMENT", "DEADLINE_EXCEEDED", "NOT_FOUND",
	"ALREADY_EXISTS", "PERMISSION_DENIED", "RESOURCE_EXHAUSTED", "FAILED_PRECONDITION", "ABORTED",
	"OUT_OF_RANGE", "UNIMPLEMENTED", "INTERNAL", "UNAVAILABLE", "DATA_LOSS", "UNAUTHENTICATED",
]
const _METHODS: Dictionary = {
	"Terrain/GetInfo": ["GetInfoRequest", "WorldInfo"],
	"Terrain/GetFile": ["GetFileRequest", "FilePart"],
	"Terrain/Raycast": ["RaycastRequest", "RaycastResponse"],
	"Terrain/Copy": ["CopyRequest", "Grid"],
	"Terrain/ListObjects": ["ListObjectsRequest", "ObjectPage"],
	"Terrain/FindPath": ["FindPathRequest", "Path"],
	"Terrain/Watch": ["WatchRequest", "WatchResponse"],
	"Edits/Submit": ["SubmitRequest", "Receipt"],
	"Edits/Undo": ["UndoRequest", "Receipt"],
	"Edits/Redo": ["UndoRequest", "Receipt"],
	"Simulation/Play": ["PlayRequest", "PlayResponse"],
}
const _PART_BYTES: int = 16 << 10
const _WINDOW_BYTES: int = 128 << 10

## The name of its gRPC status, or "" while it runs.
var code: String = ""
var error: String = ""
## For programs: a name such as "BUSY", and the seconds after which the same request may succeed.
var reason: String = ""
var retry_after: float = 0.0
## Whether the server may have heard of it.
var was_sent: bool = false
var token: String

var _socket: Socket
var _id: int
var _types: Array
var _headers: String
var _unsent := PackedByteArray()
var _may_send: int = _WINDOW_BYTES
var _uncredited: int = 0
var _arriving := PackedByteArray()
var _received: Array[PackedByteArray] = []


## With no `socket`, it is only there to be ended.
func _init(socket: Socket, the_token: String, method: String, first_request: Dictionary) -> void:
	token = the_token
	_socket = socket
	_types = _METHODS[method]
	_headers = "karst-path: /karst.v1.%s\r\n" % method
	if token:
		_headers += "authorization: Bearer %s\r\n" % token.strip_edges()
	if socket and socket.failure:
		end("UNAVAILABLE", socket.failure)
	elif socket:
		_id = socket.add(self)
		send(first_request)


func send(request: Dictionary) -> void:
	var payload: PackedByteArray = Protobuf.encode(_types[0], request)
	_unsent.append_array(PackedByteArray([0]) + Socket.bytes_of(payload.size()) + payload)
	flush()


func has_response() -> bool:
	return not _received.is_empty()


func take_response() -> Dictionary:
	return Protobuf.decode(_types[1], _received.pop_front())


## Only the first status counts.
func end(status: String, message: String) -> void:
	if code:
		return
	code = status
	error = message
	if _socket:
		_socket.remove(_id, was_sent)


## What an awaited call gives if it has failed.
func refusal() -> Dictionary:
	return {"code": code, "error": error, "reason": reason, "retry_after": retry_after}


## The same for a BodyResult.
static func outcome_of(result: Dictionary) -> Dictionary:
	var outcome: Dictionary = {"code": _name_of(result.code), "error": result.error}
	return outcome.merged(_details_in(result.details) if result.code else {"id": result.id})


## For its socket: sends what its window has room for, and gives back the room that it has.
func flush() -> void:
	if code or not _socket.is_open:
		return
	if not was_sent:
		was_sent = true
		_socket.send(Socket.Part.OPEN, _id, _headers.to_utf8_buffer())
	var size: int = mini(_unsent.size(), _may_send)
	for start: int in range(0, size, _PART_BYTES):
		_socket.send(Socket.Part.DATA, _id, _unsent.slice(start, mini(start + _PART_BYTES, size)))
	if size > 0:
		_may_send -= size
		_unsent = _unsent.slice(size)
	# While a whole response waits to be read, the server gets no room for more.
	if _uncredited >= _PART_BYTES and _received.is_empty():
		_socket.send(Socket.Part.CREDIT, _id, Socket.bytes_of(_uncredited))
		_uncredited = 0


## For its socket.
func receive(kind: int, content: PackedByteArray) -> void:
	if kind == Socket.Part.DATA:
		_uncredited += content.size()
		_arriving.append_array(content)
		_take_frames()
		flush()
	elif kind == Socket.Part.CREDIT:
		_may_send += Socket.number_at(content, 0)
		flush()
	elif kind == Socket.Part.END:
		_socket.remove(_id, false)
		_read_status(content.get_string_from_utf8())


func _take_frames() -> void:
	while _arriving.size() >= Socket.PREFIX_BYTES:
		var size: int = Socket.PREFIX_BYTES + Socket.number_at(_arriving, 1)
		if _arriving.size() < size:
			return
		_received.append(_arriving.slice(Socket.PREFIX_BYTES, size))
		_arriving = _arriving.slice(size)


func _read_status(trailers: String) -> void:
	var lines: Dictionary = {}
	for line: String in trailers.split("\r\n"):
		lines[line.get_slice(":", 0)] = line.substr(line.find(":") + 1).strip_edges()
	if lines.has("grpc-status-details-bin"):
		var details: Dictionary = _details_in(Marshalls.base64_to_raw(lines["grpc-status-details-bin"]))
		reason = details.reason
		retry_after = details.retry_after
	var message: String = lines.get("grpc-message", "").replace("+", "%2B").uri_decode()
	end(_name_of(int(lines.get("grpc-status", -1))), message)


static func _name_of(status: int) -> String:
	return _CODES[status] if status >= 0 and status < _CODES.size() else "UNKNOWN"


static func _details_in(status: PackedByteArray) -> Dictionary:
	var details: Dictionary = {"reason": "", "retry_after": 0.0}
	for detail: Dictionary in Protobuf.decode("ErrorStatus", status).details:
		if detail.type_url.ends_with("/google.rpc.ErrorInfo"):
			details.reason = Protobuf.decode("ErrorInfo", detail.value).reason
		elif detail.type_url.ends_with("/google.rpc.RetryInfo"):
			var delay: Dictionary = Protobuf.decode("RetryInfo", detail.value).get("retry_delay", {})
			details.retry_after = delay.get("seconds", 0) + delay.get("nanos", 0) / 1e9
	return details
