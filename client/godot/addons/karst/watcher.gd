## Terrain.Watch: turns a stream's responses into whole swaps of the chunks, a step at a time.

const Call := preload("call.gd")
const Chunk := preload("chunk.gd")
const Chunks := preload("chunks.gd")
const Decoder := preload("decoder.gd")
const Server := preload("server.gd")
const Space := preload("space.gd")

signal swapped(revision: int, settled: bool)

## Whether this stream has delivered a swap.
var has_swapped: bool = false
var rpc: Call

var _server: Server
var _space: Space
var _chunks: Chunks
var _decoder: Decoder
var _view_id: int = 1
var _response: Dictionary = {}  # The one that is being worked through.


func _init(server: Server, space: Space, chunks: Chunks, world: Dictionary, view: Dictionary) -> void:
	_server = server
	_space = space
	_chunks = chunks
	_decoder = Decoder.new(world)
	chunks.drop_staged()
	rpc = server.open("Terrain/Watch", {
		"view": view.merged({"id": _view_id}),
		"encodings": [Decoder.ENCODING],
		"shown": chunks.references(),
		"min_revision": server.min_revision,
	})


func move(view: Dictionary) -> void:
	_view_id += 1
	rpc.send({"view": view.merged({"id": _view_id})})


## Does a millisecond or so of work, or says that there is none.
func step() -> bool:
	if rpc.code or (_response.is_empty() and not rpc.has_response()):
		return false
	if _response.is_empty():
		_response = rpc.take_response()
	elif not _response.add.is_empty():
		_build(_response.add.pop_back())
	else:
		var done: Dictionary = _response
		_response = {}
		_finish(done)
	return true


func _build(message: Dictionary) -> void:
	var arrays: Array = _decoder.decode(message)
	if arrays.is_empty():
		rpc.end("DATA_LOSS", "cannot decode the chunk %s" % message.key)
		return
	var chunk := Chunk.new(message, arrays)
	chunk.position = _space.to_local(_decoder.corner_of(message.key))
	_chunks.stage(Decoder.id_of(message.key), chunk)


func _finish(response: Dictionary) -> void:
	for key: Dictionary in response.remove:
		_chunks.stage(Decoder.id_of(key), null)
	rpc.send({"ack": response.seq})
	if not response.commit:
		return
	_chunks.commit()
	# Another server may answer next time, and the picture must not go back.
	_server.min_revision = maxi(_server.min_revision, response.revision)
	has_swapped = true
	swapped.emit(response.revision, response.settled and response.view_id == _view_id)
