## One call, on a WebSocket of its own. Poll it every frame. docs/protocol.md has the frames.

const Protobuf := preload("protobuf.gd")

const _CODES: Array[String] = [
	"OK", "CANCELLED", "UNKNOWN", "INVALID_ARGUMENT", "DEADLINE_EXCEEDED", "NOT_FOUND",
	"ALREADY_EXISTS", "PERMISSION_DENIED", "RESOURCE_EXHAUSTED", "FAILED_PRECONDITION", "ABORTED",
	"OUT_OF_RANGE", "UNIMPLEMENTED", "INTERNAL", "UNAVAILABLE", "DATA_LOSS", "UNAUTHENTICATED",
]
const _METHODS: Dictionary = {
	"Terrain/GetInfo": ["GetInfoRequest", "WorldInfo"],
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
const _METADATA: int = 0x80
const _HEADER_BYTES: int = 5
const _CONNECT_MSEC: int = 10_000
# Bytes. The first holds all that Watch may leave unacknowledged, and one more response.
const _LARGE_BUFFER: int = 8 << 20
const _SMALL_BUFFER: int = 256 << 10
const _LARGE_ANSWERS: Array[String] = ["WatchResponse", "ObjectPage", "Grid"]

## The name of its gRPC status, or "" while it runs.
var code: String = ""
var error: String = ""
## For programs: a name such as "BUSY", and the seconds after which the same request may succeed.
var reason: String = ""
var retry_after: float = 0.0

var _url: String
var _types: Array
var _socket := WebSocketPeer.new()
var _started: int = Time.get_ticks_msec()
var _has_opened: bool = false
var _unsent: Array[PackedByteArray] = []
var _received: Array[PackedByteArray] = []


func _init(url: String, token: String, method: String, first_request: Dictionary) -> void:
	_url = url
	_types = _METHODS[method]
	# Godot drops the messages that arrive along with a close, so the server must not be the one.
	var headers: String = "karst-close: client\r\n"
	if token:
		headers += "authorization: Bearer %s\r\n" % token.strip_edges()
	_unsent.append(headers.to_utf8_buffer())
	send(first_request)
	_socket.supported_protocols = ["grpc-websockets"]
	_socket.inbound_buffer_size = _LARGE_BUFFER if _types[1] in _LARGE_ANSWERS else _SMALL_BUFFER
	_socket.outbound_buffer_size = _SMALL_BUFFER + _unsent[1].size()
	var base: String = "ws" + url.trim_prefix("http").trim_prefix("ws").trim_suffix("/")
	if not (base.begins_with("ws://") or base.begins_with("wss://")):
		end("INVALID_ARGUMENT", "a server's address is like http://127.0.0.1:8080, not " + url)
	elif _socket.connect_to_url("%s/karst.v1.%s" % [base, method]) != OK:
		end("UNAVAILABLE", "cannot reach " + url)


func send(request: Dictionary) -> void:
	var payload: PackedByteArray = Protobuf.encode(_types[0], request)
	var message := StreamPeerBuffer.new()
	message.big_endian = true
	message.put_u16(0)
	message.put_u32(payload.size())
	_unsent.append(message.data_array + payload)
	_flush()


func poll() -> void:
	if code:
		return
	_socket.poll()
	_flush()
	while not code and _socket.get_available_packet_count() > 0:
		_receive(_socket.get_packet())
	var is_late: bool = not _has_opened and Time.get_ticks_msec() > _started + _CONNECT_MSEC
	if is_late or _socket.get_ready_state() == WebSocketPeer.STATE_CLOSED:
		end("UNAVAILABLE", "the connection was lost" if _has_opened else "cannot reach " + _url)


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
	_socket.close()


func _flush() -> void:
	if code or _socket.get_ready_state() != WebSocketPeer.STATE_OPEN:
		return
	_has_opened = true
	for message: PackedByteArray in _unsent:
		if _socket.send(message) != OK:
			end("UNAVAILABLE", "the connection is stalled")
			break
	_unsent.clear()


func _receive(frame: PackedByteArray) -> void:
	if frame.size() < _HEADER_BYTES:
		end("DATA_LOSS", "the server sent a broken frame")
	elif frame[0] != _METADATA:
		_received.append(frame.slice(_HEADER_BYTES))
	else:
		var lines: Dictionary = {}
		for line: String in frame.slice(_HEADER_BYTES).get_string_from_utf8().split("\r\n"):
			lines[line.get_slice(":", 0)] = line.substr(line.find(":") + 1).strip_edges()
		if lines.has("grpc-status"):
			var status: int = int(lines["grpc-status"])
			var message: String = lines.get("grpc-message", "").replace("+", "%2B").uri_decode()
			if lines.has("grpc-status-details-bin"):
				_read_details(Marshalls.base64_to_raw(lines["grpc-status-details-bin"]))
			end(_CODES[status] if status < _CODES.size() else "UNKNOWN", message)


func _read_details(status: PackedByteArray) -> void:
	for detail: Dictionary in Protobuf.decode("ErrorStatus", status).details:
		if detail.type_url.ends_with("/google.rpc.ErrorInfo"):
			reason = Protobuf.decode("ErrorInfo", detail.value).reason
		elif detail.type_url.ends_with("/google.rpc.RetryInfo"):
			var delay: Dictionary = Protobuf.decode("RetryInfo", detail.value).get("retry_delay", {})
			retry_after = delay.get("seconds", 0) + delay.get("nanos", 0) / 1e9
